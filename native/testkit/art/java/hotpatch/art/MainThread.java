package hotpatch.art;

import android.os.Handler;
import android.os.Looper;
import java.util.concurrent.Future;

/** Runs the app's main loop for a while. */
final class MainThread {
    private static final int POLL_MILLIS = 2;

    private MainThread() {}

    /** The main loop cannot be quit, but it can be thrown out of. */
    private static final class Done extends Error {
        private static final long serialVersionUID = 1;
    }

    static Object await(Future<?> future) throws Exception {
        Handler main = new Handler(Looper.getMainLooper());
        main.post(new Runnable() {
            @Override
            public void run() {
                if (future.isDone()) {
                    throw new Done();
                }
                main.postDelayed(this, POLL_MILLIS);
            }
        });
        try {
            Looper.loop();
        } catch (Done expected) {
            // The future has its value.
        }
        return future.get();
    }
}
