package dev.hotpatch.sample;

import static org.robolectric.Shadows.shadowOf;

import android.app.Application;
import android.content.Context;
import android.content.Intent;
import android.content.pm.Signature;
import com.tencent.tinker.entry.DefaultApplicationLike;
import com.tencent.tinker.lib.patch.DexDiffPatchInternal;
import com.tencent.tinker.lib.patch.UpgradePatch;
import com.tencent.tinker.lib.service.PatchResult;
import com.tencent.tinker.lib.tinker.Tinker;
import com.tencent.tinker.lib.tinker.TinkerInstaller;
import com.tencent.tinker.lib.util.UpgradePatchRetry;
import com.tencent.tinker.loader.shareutil.ShareConstants;
import com.tencent.tinker.loader.shareutil.ShareIntentUtil;
import com.tencent.tinker.loader.shareutil.SharePatchFileUtil;
import com.tencent.tinker.loader.shareutil.SharePatchInfo;
import com.tencent.tinker.loader.shareutil.ShareSecurityCheck;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.Certificate;
import java.security.cert.CertificateEncodingException;
import java.util.List;
import java.util.Map;
import org.junit.rules.ExternalResource;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.shadows.ShadowLog;
import org.robolectric.util.ReflectionHelpers;
import org.robolectric.util.ReflectionHelpers.ClassParameter;

/** A device with the shipped APK installed and running. It supplies what Robolectric leaves out; Tinker is untouched. */
final class Device extends ExternalResource {
    private static final File APKS = new File(System.getProperty("sample.apks"));
    static final File SHIPPED = new File(APKS, "shipped/sample-app-shipped.apk");
    static final File FIXED = new File(APKS, "release/sample-app-release.apk");
    static final File PATCH = new File(APKS, "tinkerPatch/release/sample-app-release-patch_signed.apk");

    Application app;

    @Override
    protected void before() throws Exception {
        app = RuntimeEnvironment.getApplication();
        prepare(app);
        if (ReflectionHelpers.getStaticField(Tinker.class, "sInstance") == null) {
            // As in the process that installs patches. In others, the boot starts Tinker only for a patch.
            Intent nothingLoaded = new Intent();
            ShareIntentUtil.setIntentReturnCode(nothingLoaded, ShareConstants.ERROR_LOAD_DISABLE);
            TinkerInstaller.install(
                    new DefaultApplicationLike(app, ShareConstants.TINKER_ENABLE_ALL, false, 0, 0, nothingLoaded));
        }
    }

    static void prepare(Context app) throws IOException, CertificateEncodingException {
        ShadowLog.stream = System.out;
        setAppCertificate(app, Tools.signerOf(SHIPPED, "classes.dex"));
        // Robolectric gives the process no name, and Tinker removes a patch only in the app's main process.
        ReflectionHelpers.setStaticField(ShareTinkerInternals.class, "processName", app.getPackageName());
    }

    /** Tinker expects a new process for each installation, and Robolectric keeps static fields between tests. */
    @Override
    protected void after() {
        ReflectionHelpers.setStaticField(Tinker.class, "sInstance", null);
        ReflectionHelpers.setStaticField(UpgradePatchRetry.class, "sInstance", null);
        ReflectionHelpers.<List<?>>getStaticField(DexDiffPatchInternal.class, "optFiles").clear();
        ReflectionHelpers.<List<?>>getStaticField(DexDiffPatchInternal.class, "patchList").clear();
        ReflectionHelpers.<Map<?, ?>>getStaticField(DexDiffPatchInternal.class, "classNDexInfo").clear();
    }

    /** Robolectric does not read an APK's certificate. */
    @SuppressWarnings("deprecation") // Tinker reads this field.
    static void setAppCertificate(Context app, Certificate certificate) throws CertificateEncodingException {
        shadowOf(app.getPackageManager()).getInternalMutablePackageInfo(app.getPackageName()).signatures =
                new Signature[] {new Signature(certificate.getEncoded())};
        ReflectionHelpers.setStaticField(ShareSecurityCheck.class, "mPublicKeyMd5", null);
    }

    boolean tryPatch(File patch) throws IOException {
        skipDexCompilation(patch);
        return new UpgradePatch().tryPatch(app, patch.getPath(), new PatchResult());
    }

    /** Nothing compiles dex here, and Tinker would wait minutes for the result. */
    void skipDexCompilation(File patch) throws IOException {
        File folder = new File(folderOf(patch), "odex");
        Path odex = Path.of(SharePatchFileUtil.optimizedPathFor(rebuiltDex(patch), folder));
        Files.createDirectories(odex.getParent());
        Files.writeString(odex, "not compiled");
    }

    File rebuiltDex(File patch) {
        return new File(folderOf(patch), "dex/tinker_classN.apk");
    }

    /** Swaps in the rebuilt resources with Tinker's own code, as its loader does at the next start. */
    void loadResources(File patch) throws ClassNotFoundException {
        Class<?> patcher = Class.forName("com.tencent.tinker.loader.TinkerResourcePatcher");
        ClassParameter<Context> context = ClassParameter.from(Context.class, app);
        String resources = new File(folderOf(patch), "res/resources.apk").getPath();
        ReflectionHelpers.callStaticMethod(patcher, "isResourceCanPatch", context);
        ReflectionHelpers.callStaticMethod(
                patcher, "monkeyPatchExistingResources", context, ClassParameter.from(String.class, resources));
    }

    /** Tinker's record of the patch to load at the next start, or null. */
    SharePatchInfo patchInfo() {
        Tinker tinker = Tinker.with(app);
        return SharePatchInfo.readAndCheckPropertyWithLock(tinker.getPatchInfoFile(), tinker.getPatchInfoLockFile());
    }

    File folderOf(File patch) {
        String name = SharePatchFileUtil.getPatchVersionDirectory(SharePatchFileUtil.getMD5(patch));
        return new File(Tinker.with(app).getPatchDirectory(), name);
    }
}
