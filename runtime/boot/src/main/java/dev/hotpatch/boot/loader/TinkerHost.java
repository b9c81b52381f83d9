package dev.hotpatch.boot.loader;

import android.app.Application;
import android.app.Instrumentation;
import android.content.Context;
import android.os.Process;
import android.util.Log;
import com.tencent.tinker.loader.app.TinkerApplication;
import com.tencent.tinker.loader.shareutil.ShareConstants;
import com.tencent.tinker.loader.shareutil.SharePatchFileUtil;
import java.io.File;
import java.util.ArrayList;
import java.util.List;

/** Runs Tinker, which wants to be the application. Android never sees this one. */
public final class TinkerHost extends TinkerApplication {
    /** From when Tinker has changed the process, which cannot be undone. */
    static boolean isPatched;

    public TinkerHost() {
        super(ShareConstants.TINKER_ENABLE_ALL, "dev.hotpatch.boot.Start", PatchLoader.class.getName(), false);
    }

    /** Null if Tinker has nothing to do, which spares nearly every start its cost, or if it fails. */
    static Application start(Context base, boolean installsPatches) {
        try {
            if (installsPatches || !patchFolders(base).isEmpty()) {
                return Instrumentation.newApplication(TinkerHost.class, base);
            }
        } catch (Throwable cause) {
            if (isPatched) {
                giveUp(base, cause);
            }
            Log.e(BootApplication.TAG, "The app starts unpatched, because Tinker did not start", cause);
        }
        return null;
    }

    static List<File> patchFolders(Context context) {
        List<File> folders = new ArrayList<>();
        File root = SharePatchFileUtil.getPatchDirectory(context);
        String[] names = root == null ? null : root.list();
        for (String name : names == null ? new String[0] : names) {
            if (name.startsWith(ShareConstants.PATCH_BASE_NAME)) {
                folders.add(new File(root, name));
            }
        }
        return folders;
    }

    /** Half a patch must not run. So this process ends before any code of the app does, and the next has no patch. */
    static void giveUp(Context context, Throwable cause) {
        try {
            Log.e(BootApplication.TAG, "The patch is removed, because it loaded only in part", cause);
            String root = SharePatchFileUtil.getPatchDirectory(context).getPath();
            SharePatchFileUtil.safeDeleteFile(SharePatchFileUtil.getPatchInfoFile(root));
        } finally {
            Process.killProcess(Process.myPid());
        }
    }
}
