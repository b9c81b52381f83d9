package dev.hotpatch.overlay;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotSame;
import static org.junit.Assert.assertThrows;

import android.app.Application;
import android.content.res.Configuration;
import android.content.res.Resources;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.zip.ZipFile;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TemporaryFolder;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.ResourcesMode;
import org.robolectric.shadow.api.Shadow;

/** Both routes with both kinds of overlay, on the one Android whose own resource code Robolectric can run. */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = 36, application = Application.class)
@ResourcesMode(ResourcesMode.Mode.NATIVE)
public class OverlayRoutesTest {
    @Rule public final TemporaryFolder temp = new TemporaryFolder();
    private final Application app = RuntimeEnvironment.getApplication();

    @Test
    public void aLoaderServesAnOverlayInPlace() throws Exception {
        File overlay = overlay("inPlace");
        assertCoversAll(new LoaderRoute(app, overlay), overlay);
    }

    @Test
    public void aLoaderServesAnOverlayApart() throws Exception {
        File overlay = overlay("apart");
        assertCoversAll(new LoaderRoute(app, overlay), overlay);
    }

    @Test
    public void pathsServeAnOverlayInPlace() throws Exception {
        File overlay = overlay("inPlace");
        assertCoversAll(new PathRoute(app, overlay, false), overlay);
        assertEquals("Your order", app.getString(dev.hotpatch.sample.R.string.heading));
    }

    @Test
    public void pathsServeAnOverlayApart() throws Exception {
        File overlay = overlay("apart");
        assertCoversAll(new PathRoute(app, overlay, true), overlay);
    }

    @Test
    public void pathsAreEditedAgainAfterAndroidRestoredThem() throws Exception {
        File overlay = overlay("inPlace");
        String installed = app.getPackageResourcePath();
        new PathRoute(app, overlay, false).apply();
        Object loadedApk = Hidden.field("android.app.Application", "mLoadedApk").get(app);
        Hidden.field("android.app.LoadedApk", "mResDir").set(loadedApk, installed);
        Hidden.field("android.app.LoadedApk", "mSplitResDirs").set(loadedApk, null);
        assertThrows(RuntimeException.class, () -> Description.of(overlay).test(madeLater(500)));

        app.onConfigurationChanged(app.getResources().getConfiguration());
        Description.of(overlay).test(madeLater(500));
    }

    @Test
    public void theProbesRefuseAFileThatAndroidCannotLoad() throws Exception {
        File overlay = Files.writeString(temp.newFile().toPath(), "no zip").toFile();
        assertThrows(IOException.class, () -> new LoaderRoute(app, overlay));
        assertThrows(IOException.class, () -> new PathRoute(app, overlay, false));
    }

    private void assertCoversAll(Route route, File overlay) throws Exception {
        assertEquals("ShadowNativeAssetManager", Shadow.extract(app.getAssets()).getClass().getSimpleName());
        Description description = Description.of(overlay);
        assertThrows(RuntimeException.class, () -> description.test(app.getResources()));

        route.apply();
        description.test(app.getResources());
        description.test(madeLater(300));

        // What WebView does when it is first used.
        Object before = app.getAssets();
        Hidden.method(LiveResources.MANAGER, "appendLibAssetForMainAssetPath", String.class, String.class).invoke(
                Hidden.method(LiveResources.MANAGER, "getInstance").invoke(null), app.getApplicationInfo().publicSourceDir, "webview");
        assertNotSame(before, app.getAssets());
        description.test(app.getResources());
        description.test(madeLater(400));
    }

    private Resources madeLater(int width) {
        Configuration configuration = new Configuration();
        configuration.screenWidthDp = width;
        return app.createConfigurationContext(configuration).getResources();
    }

    private File overlay(String kind) throws IOException {
        File overlay = new File(temp.getRoot(), "overlay.apk");
        try (ZipFile patch = new ZipFile(new File(System.getProperty("sample.overlays"), kind + "/patch_signed.apk"))) {
            Files.copy(patch.getInputStream(patch.getEntry("hotpatch/overlay.apk")), overlay.toPath());
        }
        return overlay;
    }
}
