package dev.hotpatch;

import android.content.Context;
import java.io.File;

/** What stands behind {@link Hotpatch} in a build that takes patches. It is not for apps. */
public interface Patches {
    /** Calls the listener once, on any thread. */
    void install(Context context, File patch, Hotpatch.Listener listener);

    Outcome remove(Context context);

    String running(Context context);
}
