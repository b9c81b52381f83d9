package hotpatch.art;

import android.os.Handler;
import android.os.Looper;
import android.os.SystemClock;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** Runs the app's main loop for a while. */
final class MainThread {
    private static final int POLL_MILLIS = 2;
    private static final int LONGEST_WAIT_MILLIS = 120_000;

    private MainThread() {}

    /** The main loop cannot be quit, but it can be thrown out of. */
    private static final class Done extends Error {
        private static final long serialVersionUID = 1;
    }

    static Object await(Future<?> future) throws Exception {
        Handler main = new Handler(Looper.getMainLooper());
        long deadline = SystemClock.uptimeMillis() + LONGEST_WAIT_MILLIS;
        main.post(new Runnable() {
            @Override
            public void run() {
                if (future.isDone() || SystemClock.uptimeMillis() > deadline) {
                    throw new Done();
                }
                main.postDelayed(this, POLL_MILLIS);
            }
        });
        try {
            Looper.loop();
        } catch (Done expected) {
            // The future has its value, or never will.
        }
        return future.get(0, TimeUnit.SECONDS);
    }
}
