package dev.hotpatch;

import android.content.Context;

/** What stands behind {@link Hotpatch} in a build that fetches its patches. It is not for apps. */
public interface Updates {
    /** The listener hears of every check, on any thread. A second call does nothing. */
    void start(Context context, Hotpatch.Listener listener);

    /** Calls the listener once, on any thread. */
    void checkNow(Context context, Hotpatch.Listener listener);
}
