package dev.hotpatch.update;

import android.content.Context;
import android.os.Handler;
import android.os.Looper;
import android.util.Log;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;
import dev.hotpatch.Hotpatch;
import dev.hotpatch.Outcome;
import dev.hotpatch.Outcome.Kind;
import dev.hotpatch.Patches;
import dev.hotpatch.Updates;
import dev.hotpatch.install.CrashGuard;
import dev.hotpatch.install.TinkerPatches;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Runs each {@link Check} when it is due, on one thread of the main process. See docs/shipping.md. */
public final class Updater implements Updates {
    /** The executor's clock stops while the phone sleeps, so it asks the wall clock at least this often. */
    private static final long LONGEST_NAP_MILLIS = 60_000;

    private final TinkerPatches patches;
    private final ScheduledExecutorService worker = new ScheduledThreadPoolExecutor(1, work -> {
        Thread thread = new Thread(work, "hotpatch-updates");
        thread.setDaemon(true);
        return thread;
    });

    /** Null until the checks have been started. */
    private volatile Hotpatch.Listener listener;

    // Only the worker uses these.
    private InstalledApp app;
    private Memory memory;

    public Updater(Patches patches) {
        this.patches = (TinkerPatches) patches;
    }

    @Override
    public synchronized void start(Context context, Hotpatch.Listener listener) {
        if (this.listener != null) {
            return;
        }
        this.listener = listener;
        // Automatic wiring watches already.
        CrashGuard guard = CrashGuard.watch(context);
        if (guard != null) {
            new Handler(Looper.getMainLooper()).post(guard::onStarted);
        }
        worker.execute(() -> checkWhenDue(context));
    }

    @Override
    public void checkNow(Context context, Hotpatch.Listener caller) {
        worker.execute(() -> {
            Outcome outcome;
            try {
                outcome = open(context) ? check(context) : new Outcome(Kind.UNSUPPORTED, "Only the main process fetches patches.");
            } catch (Throwable cause) {
                outcome = tell(failure(cause));
            }
            caller.onOutcome(outcome);
        });
    }

    private void checkWhenDue(Context context) {
        try {
            if (!open(context)) {
                return;
            }
            if (millisUntilDue() == 0) {
                check(context);
            }
            worker.schedule(() -> checkWhenDue(context), Math.min(millisUntilDue(), LONGEST_NAP_MILLIS), TimeUnit.MILLISECONDS);
        } catch (Throwable cause) {
            tell(failure(cause));
        }
    }

    private long millisUntilDue() {
        return memory.millisUntilDue(System.currentTimeMillis(), app.intervalMillis);
    }

    /** False in any process but the main one, since two would race for the files. */
    private boolean open(Context context) throws Exception {
        if (memory == null && ShareTinkerInternals.isInMainProcess(context)) {
            app = new InstalledApp(context);
            memory = new Memory(context, app.baseId);
            noticeLoss(context);
        }
        return memory != null;
    }

    private Outcome check(Context context) {
        noticeLoss(context);
        // It counts as failed until it has ended, so that one that is killed each time backs off too.
        memory.onCheckBegun(System.currentTimeMillis());
        Outcome outcome;
        try {
            outcome = new Check(context, app, memory, patches).run();
        } catch (Throwable cause) {
            outcome = failure(cause);
        }
        memory.onCheckEnded(outcome.getKind() != Kind.FAILED);
        return tell(outcome);
    }

    /** Whoever removed it had a reason: the guard against crashes, Tinker's loader, or the app. */
    private void noticeLoss(Context context) {
        String installed = TinkerPatches.installedPatch(context);
        if (memory.wasInstalling(installed)) {
            memory.onInstalled(installed);
        }
        String fetched = memory.current();
        if (fetched != null && !fetched.equals(installed)) {
            memory.refuse(fetched);
            String why = CrashGuard.hasDropped(context, fetched) ? "made the app crash" : "was removed on this phone";
            tell(new Outcome(Kind.DROPPED, "The patch " + fetched + " " + why + ", and is not taken again."));
        }
    }

    private static Outcome failure(Throwable cause) {
        return new Outcome(Kind.FAILED, "The check for patches failed: " + (cause instanceof Setback ? cause.getMessage() : cause));
    }

    private Outcome tell(Outcome outcome) {
        Log.i(TinkerPatches.TAG, outcome.getMessage());
        if (listener != null) {
            listener.onOutcome(outcome);
        }
        return outcome;
    }
}
