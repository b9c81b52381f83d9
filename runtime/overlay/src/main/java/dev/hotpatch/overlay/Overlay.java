package dev.hotpatch.overlay;

import android.app.Application;
import android.content.Context;
import android.content.res.Configuration;
import android.content.res.Resources;
import android.os.Build;
import android.os.Process;
import android.util.Log;
import com.tencent.tinker.entry.ApplicationLike;
import com.tencent.tinker.lib.tinker.TinkerApplicationHelper;
import com.tencent.tinker.loader.shareutil.ShareConstants;
import com.tencent.tinker.loader.shareutil.SharePatchFileUtil;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;
import java.io.File;
import java.lang.reflect.Method;
import java.util.Map;

/** Loads the resource overlay of the patch that Tinker has loaded. See docs/overlays.md. */
public final class Overlay {
    /** Tinker keeps it among the patch's libraries. By this text the patch generator knows that a base can load it. */
    private static final String PATH = "hotpatch/overlay.apk";

    private static final String TAG = "hotpatch";
    private static final String FAILURE = "hotpatch_overlay_failure";

    private static volatile Route route;

    private Overlay() {}

    /**
     * Call it first in {@code onBaseContextAttached}, in every process.
     *
     * <p>The patched code is loaded by then, and must not run without its resources. So if the overlay cannot be
     * loaded, this removes the patch and ends the app's processes. The next start is unpatched.
     *
     * @return whether an overlay is now in use
     */
    public static boolean install(ApplicationLike applicationLike) {
        Map<String, String> libraries = TinkerApplicationHelper.getLoadLibraryAndMd5(applicationLike);
        if (libraries == null || !libraries.containsKey(PATH)) {
            return false;
        }
        Application app = applicationLike.getApplication();
        String version = TinkerApplicationHelper.getCurrentVersion(applicationLike);
        File patch = new File(SharePatchFileUtil.getPatchDirectory(app), SharePatchFileUtil.getPatchVersionDirectory(version));
        File overlay = new File(new File(patch, ShareConstants.SO_PATH), PATH);
        try {
            if (!SharePatchFileUtil.verifyFileMd5(overlay, libraries.get(PATH))) {
                throw new IllegalStateException("the overlay is not the one that was signed");
            }
            load(app, overlay);
            return true;
        } catch (Exception | LinkageError cause) {
            giveUp(applicationLike, overlay, version, cause);
            return false;
        }
    }

    /** Gives the overlay to a context from {@code createPackageContext}. From Android 5, all other contexts have it. */
    public static void applyTo(Context context) {
        if (route != null) {
            route.extendTo(context.getResources());
        }
    }

    /** Why an overlay last failed to load on this device, with the patch's MD5, or null if none has. */
    public static String lastFailure(Context context) {
        return context.getSharedPreferences(FAILURE, Context.MODE_PRIVATE).getString(FAILURE, null);
    }

    static void load(Application app, File overlay) throws Exception {
        Description description = Description.of(overlay);
        Route chosen = routeFor(app, overlay, description);
        chosen.apply();
        description.test(app.getResources());
        if (!(chosen instanceof ReloadRoute)) {
            description.test(madeLater(app));
        }
        route = chosen;
    }

    private static Route routeFor(Application app, File overlay, Description description) throws Exception {
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.R) {
            return new LoaderRoute(app, overlay);
        }
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.LOLLIPOP) {
            return new PathRoute(app, overlay, description.isApart());
        }
        if (!description.reloadsInPlace()) {
            throw new IllegalStateException("it needs Android 5");
        }
        return new ReloadRoute(app, overlay);
    }

    /** By reflection, because the patch generator looks for the app's own calls of this method. */
    private static Resources madeLater(Application app) throws ReflectiveOperationException {
        Method create = Context.class.getMethod("createConfigurationContext", Configuration.class);
        return ((Context) create.invoke(app, app.getResources().getConfiguration())).getResources();
    }

    private static void giveUp(ApplicationLike applicationLike, File overlay, String version, Throwable cause) {
        Application app = applicationLike.getApplication();
        String reason = "Patch " + version + " was removed, because its overlay failed to load: " + cause;
        Log.e(TAG, reason, cause);
        try {
            // Only the main process removes a patch. Until it starts, the missing file stops the others from loading it.
            SharePatchFileUtil.safeDeleteFile(overlay);
            TinkerApplicationHelper.cleanPatch(applicationLike);
            app.getSharedPreferences(FAILURE, Context.MODE_PRIVATE).edit().putString(FAILURE, reason).commit();
            ShareTinkerInternals.killAllOtherProcess(app);
        } finally {
            Process.killProcess(Process.myPid());
        }
    }
}
