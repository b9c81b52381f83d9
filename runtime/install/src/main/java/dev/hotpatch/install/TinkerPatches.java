package dev.hotpatch.install;

import android.content.Context;
import android.util.Log;
import com.tencent.tinker.lib.tinker.Tinker;
import com.tencent.tinker.loader.shareutil.ShareConstants;
import com.tencent.tinker.loader.shareutil.SharePatchFileUtil;
import com.tencent.tinker.loader.shareutil.SharePatchInfo;
import com.tencent.tinker.loader.shareutil.ShareSecurityCheck;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;
import dev.hotpatch.Hotpatch;
import dev.hotpatch.Outcome;
import dev.hotpatch.Outcome.Kind;
import dev.hotpatch.Patches;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Properties;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Does what {@link Hotpatch} is asked, with Tinker's library. */
public final class TinkerPatches implements Patches {
    public static final String TAG = "hotpatch";

    /** One installation at a time, on a thread that ends when there is none. */
    private final Executor worker = new ThreadPoolExecutor(0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>());

    /** Null in an app without live packages. */
    private final Live live = findLive();

    private volatile String livePatch;

    private static Live findLive() {
        try {
            return (Live) Class.forName("dev.hotpatch.live.LiveSwitch").getConstructor().newInstance();
        } catch (ReflectiveOperationException absent) {
            return null;
        }
    }

    @Override
    public void install(Context context, File patch, Hotpatch.Listener listener) {
        worker.execute(() -> {
            Outcome outcome;
            try {
                outcome = installNow(context, patch);
            } catch (Exception | LinkageError cause) {
                outcome = new Outcome(Kind.FAILED, "The patch was not installed: " + cause);
            }
            Log.i(TAG, outcome.getMessage());
            listener.onOutcome(outcome);
        });
    }

    private Outcome installNow(Context context, File patch) throws InterruptedException {
        ShareSecurityCheck contents = new ShareSecurityCheck(context);
        String refusal = whyRefused(context, patch, contents);
        if (refusal != null) {
            return new Outcome(Kind.REFUSED, patch + " " + refusal);
        }
        String md5 = SharePatchFileUtil.getMD5(patch);
        boolean wasRunning = md5.equals(running(context));
        String liveMeta = contents.getMetaContentMap().get(Live.META);
        String whyLater = "";
        if (live != null && liveMeta != null && !wasRunning) {
            try {
                whyLater = goLive(context, patch, md5, liveMeta);
            } catch (Live.Rejection rejection) {
                return new Outcome(Kind.REFUSED, patch + " " + rejection.getMessage());
            }
        }
        String failure = InstallConnection.install(context, patch);
        boolean isLive = md5.equals(livePatch);
        if (failure != null) {
            String state = isLive ? " runs until the app ends, but was not installed: " : " was not installed: ";
            return new Outcome(Kind.FAILED, patch + state + failure);
        }
        if (isLive) {
            return new Outcome(Kind.LIVE, "The patch has taken effect.");
        }
        String later = "The patch is installed, and runs from the next start." + whyLater;
        return new Outcome(Kind.INSTALLED, wasRunning ? "The patch is running already." : later);
    }

    /** Empty if it has. Otherwise a sentence that says why not. */
    private synchronized String goLive(Context context, File patch, String md5, String meta) throws Live.Rejection {
        // The live code is the difference from the installed code, which a patch that Tinker loaded has replaced.
        String why = loadedPatch(context) != null ? "the app started with another patch" : live.apply(context, patch, meta);
        if (why == null) {
            livePatch = md5;
            CrashGuard.watchLive(context, md5);
        }
        return why == null ? "" : " It cannot take effect at once: " + why + ".";
    }

    /** Tinker checks the same, but tells only its log. Null if nothing speaks against the patch. */
    private static String whyRefused(Context context, File patch, ShareSecurityCheck contents) {
        if (!SharePatchFileUtil.isLegalFile(patch)) {
            return "is missing, empty or unreadable.";
        }
        if (CrashGuard.hasDropped(context, SharePatchFileUtil.getMD5(patch))) {
            return "made the app crash at its start, and is not taken again.";
        }
        int code;
        try {
            code = ShareTinkerInternals.checkTinkerPackage(context, ShareConstants.TINKER_ENABLE_ALL, patch, contents);
        } catch (RuntimeException damaged) {
            return "is damaged, or is no patch. Download it again.";
        }
        switch (code) {
            case ShareConstants.ERROR_PACKAGE_CHECK_OK:
                return null;
            case ShareConstants.ERROR_PACKAGE_CHECK_SIGNATURE_FAIL:
                return "is not signed with this app's key.";
            case ShareConstants.ERROR_PACKAGE_CHECK_TINKER_ID_NOT_EQUAL:
                return "is for the release " + contents.getPackagePropertiesIfPresent().get(ShareConstants.TINKER_ID)
                        + ", and this is " + ShareTinkerInternals.getManifestTinkerID(context) + ".";
            default:
                return "is no patch: Tinker's check gives the code " + code + ".";
        }
    }

    @Override
    public synchronized Outcome remove(Context context) {
        boolean wasLive = livePatch != null;
        if (wasLive) {
            live.revert();
            livePatch = null;
        }
        try {
            forget(context);
            return new Outcome(Kind.REMOVED, wasLive ? "The patch has stopped." : "No patch runs from the next start.");
        } catch (RuntimeException cause) {
            return new Outcome(Kind.FAILED, "The patch was not removed: " + cause);
        }
    }

    /** Tinker removes one patch, and there may be two: one that runs, and one that waits for the next start. */
    static void forget(Context context) {
        Tinker tinker = new Tinker.Builder(context).build();
        File file = tinker.getPatchInfoFile();
        SharePatchInfo info = readInfo(tinker);
        if (info != null && !info.newVersion.equals(info.oldVersion)) {
            String waiting = info.newVersion;
            info.newVersion = info.oldVersion;
            // Tinker takes a file that names no patch for damaged.
            boolean isForgotten = info.oldVersion.isEmpty()
                    ? file.delete()
                    : SharePatchInfo.rewritePatchInfoFileWithLock(file, info, tinker.getPatchInfoLockFile());
            if (!isForgotten) {
                throw new IllegalStateException("cannot write " + file);
            }
            tinker.cleanPatchByVersion(SharePatchFileUtil.getPatchVersionDirectory(waiting));
        }
        tinker.cleanPatch();
    }

    /** The MD5 of the patch that the next start will load, or null. */
    public static String installedPatch(Context context) {
        // Each release of Tinker has other fields for the mark of removal, so its file is read instead.
        Properties info = new Properties();
        try (InputStream in = new FileInputStream(new Tinker.Builder(context).build().getPatchInfoFile())) {
            info.load(in);
        } catch (IOException none) {
            return null;
        }
        String newest = info.getProperty(ShareConstants.NEW_VERSION, "");
        boolean isRemoved = "1".equals(info.get("is_remove_new_version")) || newest.equals(info.get("version_to_remove"));
        return newest.isEmpty() || isRemoved ? null : newest;
    }

    /** The MD5 of the patch that has gone live in this process, or null. */
    public String livePatch() {
        return livePatch;
    }

    private static SharePatchInfo readInfo(Tinker tinker) {
        File file = tinker.getPatchInfoFile();
        return file.exists() ? SharePatchInfo.readAndCheckPropertyWithLock(file, tinker.getPatchInfoLockFile()) : null;
    }

    @Override
    public String running(Context context) {
        String wentLive = livePatch;
        return wentLive != null ? wentLive : loadedPatch(context);
    }

    /** The MD5 of the patch that Tinker loaded into this process, or null. */
    static String loadedPatch(Context context) {
        boolean isLoaded = Tinker.isTinkerInstalled() && Tinker.with(context).isTinkerLoaded();
        return isLoaded ? Tinker.with(context).getTinkerLoadResultIfPresent().currentVersion : null;
    }
}
