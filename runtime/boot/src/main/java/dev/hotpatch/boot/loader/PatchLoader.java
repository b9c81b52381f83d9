package dev.hotpatch.boot.loader;

import android.content.Context;
import android.content.Intent;
import android.util.Log;
import com.tencent.tinker.loader.TinkerLoader;
import com.tencent.tinker.loader.app.TinkerApplication;
import com.tencent.tinker.loader.shareutil.ShareConstants;
import com.tencent.tinker.loader.shareutil.ShareIntentUtil;
import com.tencent.tinker.loader.shareutil.SharePatchFileUtil;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;
import java.io.File;

/** Tinker's loader, which also puts the patch's native libraries on the path. */
public final class PatchLoader extends TinkerLoader {
    @Override
    public Intent tryLoad(TinkerApplication app) {
        try {
            for (File patch : TinkerHost.patchFolders(app)) {
                LibraryPath.rehearse(app, patch);
            }
        } catch (Throwable cause) {
            Log.e(BootApplication.TAG, "The app starts unpatched, because patched libraries cannot be loaded", cause);
            Intent skipped = new Intent();
            ShareIntentUtil.setIntentReturnCode(skipped, ShareConstants.ERROR_LOAD_DISABLE);
            return skipped;
        }
        Intent result = super.tryLoad(app);
        TinkerHost.isPatched = ShareIntentUtil.getIntentReturnCode(result) == ShareConstants.ERROR_LOAD_OK;
        if (TinkerHost.isPatched) {
            try {
                LibraryPath.install(app, loadedPatch(app, result));
            } catch (Throwable cause) {
                TinkerHost.giveUp(app, cause);
            }
        }
        return result;
    }

    /** Only the main process moves on to a new patch. */
    private static File loadedPatch(Context context, Intent result) {
        String version = result.getStringExtra(ShareTinkerInternals.isInMainProcess(context)
                ? ShareIntentUtil.INTENT_PATCH_NEW_VERSION
                : ShareIntentUtil.INTENT_PATCH_OLD_VERSION);
        String name = SharePatchFileUtil.getPatchVersionDirectory(version);
        return new File(SharePatchFileUtil.getPatchDirectory(context), name);
    }
}
