package dev.hotpatch.boot;

import android.app.Application;
import android.content.Context;
import android.content.Intent;
import android.util.Log;
import com.tencent.tinker.entry.DefaultApplicationLike;
import com.tencent.tinker.lib.listener.DefaultPatchListener;
import com.tencent.tinker.lib.patch.UpgradePatch;
import com.tencent.tinker.lib.reporter.DefaultLoadReporter;
import com.tencent.tinker.lib.reporter.DefaultPatchReporter;
import com.tencent.tinker.lib.service.DefaultTinkerResultService;
import com.tencent.tinker.lib.tinker.TinkerInstaller;
import com.tencent.tinker.loader.shareutil.ShareConstants;
import dev.hotpatch.install.CrashGuard;
import dev.hotpatch.overlay.Overlay;

/** The first patched code of a start. Tinker makes it by the name that installed apps hold, which must not change. */
public final class Start extends DefaultApplicationLike {
    private static final String TAG = "hotpatch";

    private CrashGuard guard;

    public Start(Application host, int flags, boolean verifies, long elapsed, long millis, Intent loadResult) {
        super(host, flags, verifies, elapsed, millis, loadResult);
    }

    @Override
    public void onBaseContextAttached(Context base) {
        Overlay.install(this);
        try {
            TinkerInstaller.install(
                    this,
                    new LoadReporter(base),
                    new DefaultPatchReporter(base),
                    new DefaultPatchListener(base),
                    DefaultTinkerResultService.class,
                    new UpgradePatch());
            guard = CrashGuard.watch(base);
        } catch (RuntimeException | LinkageError cause) {
            Log.e(TAG, "The app starts without Tinker's library", cause);
        }
    }

    /** After that of the app's own application. */
    @Override
    public void onCreate() {
        if (guard != null) {
            guard.onStarted();
        }
    }

    private static final class LoadReporter extends DefaultLoadReporter {
        LoadReporter(Context context) {
            super(context);
        }

        /** After a patch that crashed, Tinker would take no other until the app is reinstalled. */
        @Override
        public void onLoadException(Throwable cause, int code) {
            Log.e(TAG, "The patch is removed, because it did not load", cause);
            if (code == ShareConstants.ERROR_LOAD_EXCEPTION_UNCAUGHT) {
                checkAndCleanPatch();
            } else {
                super.onLoadException(cause, code);
            }
        }
    }
}
