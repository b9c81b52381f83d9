package dev.hotpatch.install;

import android.content.Context;
import android.os.Handler;
import android.os.Looper;
import android.os.Process;
import android.os.SystemClock;
import android.util.Log;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;

/** Removes a patch under which the app keeps crashing soon after its start, where the app itself no longer can. */
public final class CrashGuard implements Thread.UncaughtExceptionHandler {
    private static final int MOST_CRASHES = 3;
    private static final long WATCHED_MILLIS = 10_000;

    private static final String FILE = "crashes";
    private static final String PATCH = "patch";
    private static final String CRASHES = "crashes";
    private static final String DROPPED = "dropped";

    private static boolean isWatching;

    private final Context context;
    private final String patch;
    private final long earlierCrashes;
    private final Thread.UncaughtExceptionHandler next = Thread.getDefaultUncaughtExceptionHandler();
    private volatile long watchedUntil = Long.MAX_VALUE;

    private CrashGuard(Context context, String patch) {
        this.context = context;
        this.patch = patch;
        Record record = new Record(context, FILE);
        earlierCrashes = record.text(PATCH).equals(patch) ? record.number(CRASHES) : 0;
    }

    /** Null unless this is the main process, runs a patch, and is not watched yet. */
    public static synchronized CrashGuard watch(Context context) {
        String patch = TinkerPatches.loadedPatch(context);
        if (patch == null || isWatching || !ShareTinkerInternals.isInMainProcess(context)) {
            return null;
        }
        isWatching = true;
        CrashGuard guard = new CrashGuard(context, patch);
        if (guard.earlierCrashes >= MOST_CRASHES && guard.drop()) {
            // The patch is loaded, so this start would go the way of the others.
            Process.killProcess(Process.myPid());
        }
        // A crash in native code calls no handler. So a start counts as a crash until it is over.
        guard.count(guard.earlierCrashes + 1);
        Thread.setDefaultUncaughtExceptionHandler(guard);
        return guard;
    }

    /** Such a patch may end the process before Tinker has installed it, and would then be fetched again and again. */
    static void watchLive(Context context, String patch) {
        CrashGuard guard = new CrashGuard(context, patch);
        Thread.setDefaultUncaughtExceptionHandler(guard);
        guard.onStarted();
    }

    /** Whether the patch with this MD5 was removed for its crashes. */
    public static boolean hasDropped(Context context, String patch) {
        return new Record(context, FILE).text(DROPPED).contains(patch);
    }

    public void onStarted() {
        count(earlierCrashes);
        watchedUntil = SystemClock.uptimeMillis() + WATCHED_MILLIS;
        if (earlierCrashes > 0) {
            new Handler(Looper.getMainLooper()).postAtTime(() -> count(0), watchedUntil);
        }
    }

    @Override
    public void uncaughtException(Thread thread, Throwable crash) {
        try {
            if (SystemClock.uptimeMillis() < watchedUntil) {
                count(earlierCrashes + 1);
                if (earlierCrashes + 1 >= MOST_CRASHES) {
                    drop();
                }
            }
        } finally {
            if (next != null) {
                next.uncaughtException(thread, crash);
            }
        }
    }

    private synchronized void count(long crashes) {
        new Record(context, FILE).set(PATCH, patch).set(CRASHES, crashes).save();
    }

    /** A newer patch that waits for the next start may be the cure, and stays. */
    private synchronized boolean drop() {
        Log.e(TinkerPatches.TAG, "The patch " + patch + " is removed after " + MOST_CRASHES + " crashes");
        if (patch.equals(TinkerPatches.installedPatch(context))) {
            TinkerPatches.forget(context);
        }
        Record record = new Record(context, FILE);
        return record.set(DROPPED, (record.text(DROPPED) + " " + patch).trim()).set(CRASHES, 0).save();
    }
}
