package dev.hotpatch.install;

import android.content.Context;
import java.io.File;

/** Makes a patch take effect in this process. Only an app with live packages has an implementation. It is not for apps. */
public interface Live {
    /** The signature of a patch covers this entry. */
    String META = "hotpatch/live_meta.txt";

    /** The patch must not be installed at all. The message goes on after the file's name. */
    final class Rejection extends Exception {
        private static final long serialVersionUID = 1;

        public Rejection(String message) {
            super(message);
        }
    }

    /** Null if the patch now runs. Otherwise nothing has changed, and it says why the patch has to wait for a start. */
    String apply(Context context, File patch, String meta) throws Rejection;

    /** Brings the installed code back. */
    void revert();
}
