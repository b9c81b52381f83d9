package dev.hotpatch;

import android.content.Context;
import android.os.Handler;
import android.os.Looper;
import java.io.File;

/** Installs, removes and names the app's patch. Any thread may call it. See docs/wiring.md. */
public final class Hotpatch {
    /** Hears how an installation ended, on the main thread. */
    public interface Listener {
        void onOutcome(Outcome outcome);
    }

    private static final Outcome NOT_WIRED =
            new Outcome(Outcome.Kind.UNSUPPORTED, "This build of the app takes no patches.");

    /** Null in a build that has no Tinker, such as a debug build. */
    private static final Patches PATCHES = findPatches();

    private Hotpatch() {}

    /** Installs a signed patch in the background. Keep the file until the listener is called. */
    public static void install(Context context, File patch, Listener listener) {
        Handler main = new Handler(Looper.getMainLooper());
        Listener onMainThread = outcome -> main.post(() -> listener.onOutcome(outcome));
        if (PATCHES == null) {
            onMainThread.onOutcome(NOT_WIRED);
        } else {
            PATCHES.install(lasting(context), patch, onMainThread);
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

    /** There is no application context yet during {@code attachBaseContext}. */
    private static Context lasting(Context context) {
        Context application = context.getApplicationContext();
        return application == null ? context : application;
    }

    private static Patches findPatches() {
        try {
            return (Patches) Class.forName("dev.hotpatch.install.TinkerPatches").getConstructor().newInstance();
        } catch (ReflectiveOperationException absent) {
            return null;
        }
    }
}
