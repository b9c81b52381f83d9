package dev.hotpatch;

import android.content.Context;
import android.os.Handler;
import android.os.Looper;
import java.io.File;

/** Installs, removes and names the app's patch. Any thread may call it. See docs/wiring.md and docs/shipping.md. */
public final class Hotpatch {
    /** Hears how an installation ended, on the main thread. */
    public interface Listener {
        void onOutcome(Outcome outcome);
    }

    private static final Outcome NOT_WIRED =
            new Outcome(Outcome.Kind.UNSUPPORTED, "This build of the app takes no patches.");

    /** Null in a build that has no Tinker, such as a debug build. */
    private static final Patches PATCHES = findPatches();

    /** Null in a build without {@code updates.url}. */
    private static final Updates UPDATES = findUpdates();

    private static volatile Listener updateListener;

    private Hotpatch() {}

    /** Installs a signed patch in the background. Keep the file until the listener is called. */
    public static void install(Context context, File patch, Listener listener) {
        if (PATCHES == null) {
            onMainThread(listener).onOutcome(NOT_WIRED);
        } else {
            PATCHES.install(lasting(context), patch, onMainThread(listener));
        }
    }

    /** Takes the app back to its installed code from the next start. It writes a small file. */
    public static Outcome remove(Context context) {
        return PATCHES == null ? NOT_WIRED : PATCHES.remove(lasting(context));
    }

    /** The MD5 of the patch file that this process runs, or null if it runs none. */
    public static String runningPatch(Context context) {
        return PATCHES == null ? null : PATCHES.running(lasting(context));
    }

    /** Starts the regular checks for patches. Only an app that wires Tinker itself calls it, right after installing that. */
    public static void startUpdates(Context context) {
        if (UPDATES != null) {
            UPDATES.start(lasting(context), onMainThread(outcome -> {
                Listener listener = updateListener;
                if (listener != null) {
                    listener.onOutcome(outcome);
                }
            }));
        }
    }

    /** It hears the outcome of every check. Set it by the end of the application's {@code onCreate}, to miss none. */
    public static void setUpdateListener(Listener listener) {
        updateListener = listener;
    }

    /** Checks for patches whatever the interval, as after a push message. */
    public static void checkNow(Context context, Listener listener) {
        if (UPDATES == null) {
            onMainThread(listener).onOutcome(new Outcome(Outcome.Kind.UNSUPPORTED, "This build of the app fetches no patches."));
        } else {
            UPDATES.checkNow(lasting(context), onMainThread(listener));
        }
    }

    private static Listener onMainThread(Listener listener) {
        Handler main = new Handler(Looper.getMainLooper());
        return outcome -> main.post(() -> listener.onOutcome(outcome));
    }

    /** There is no application context yet during {@code attachBaseContext}. */
    private static Context lasting(Context context) {
        Context application = context.getApplicationContext();
        return application == null ? context : application;
    }

    private static Updates findUpdates() {
        try {
            return (Updates) Class.forName("dev.hotpatch.update.Updater").getConstructor(Patches.class).newInstance(PATCHES);
        } catch (ReflectiveOperationException absent) {
            return null;
        }
    }

    private static Patches findPatches() {
        try {
            return (Patches) Class.forName("dev.hotpatch.install.TinkerPatches").getConstructor().newInstance();
        } catch (ReflectiveOperationException absent) {
            return null;
        }
    }
}
