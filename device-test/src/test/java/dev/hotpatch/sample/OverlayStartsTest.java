package dev.hotpatch.sample;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertTrue;

import android.app.Activity;
import android.content.Context;
import android.os.Process;
import android.widget.TextView;
import com.tencent.tinker.lib.tinker.Tinker;
import com.tencent.tinker.loader.shareutil.SharePatchFileUtil;
import dev.hotpatch.Hotpatch;
import dev.hotpatch.boot.loader.BootApplication;
import dev.hotpatch.overlay.Overlay;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateEncodingException;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.After;
import org.junit.FixMethodOrder;
import org.junit.Rule;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.junit.runners.MethodSorters;
import org.robolectric.Robolectric;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.ResourcesMode;
import org.robolectric.shadows.ShadowProcess;

/**
 * Five starts of one installed app. Each test gets new {@code Resources}, and Tinker's files as the last one left them.
 * A JVM cannot load dex, so the patch that is started has only resources.
 */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = {28, 36}, application = OverlayStartsTest.RestartedApplication.class)
@ResourcesMode(ResourcesMode.Mode.NATIVE)
@FixMethodOrder(MethodSorters.NAME_ASCENDING)
public class OverlayStartsTest {
    private static final File PATCHES = new File(System.getProperty("sample.overlays"));
    private static final File WHOLE_FIX = new File(PATCHES, "inPlace/patch_signed.apk");
    private static final File PATCH = new File(PATCHES, "resourcesOnly/patch_signed.apk");
    private static final Map<Path, byte[]> STORAGE = new HashMap<>();

    @Rule public final Device device = new Device();

    /** The sample's boot class, with the last start's files put back before Tinker looks for them. */
    public static final class RestartedApplication extends BootApplication {
        public RestartedApplication() {
            super(SampleApplication.class.getName());
        }

        @Override
        protected void attachBaseContext(Context base) {
            try {
                Device.prepare(base);
                for (Map.Entry<Path, byte[]> file : STORAGE.entrySet()) {
                    Path path = tinkerFolder(base).resolve(file.getKey());
                    Files.createDirectories(path.getParent());
                    Files.write(path, file.getValue());
                }
            } catch (IOException | CertificateEncodingException cause) {
                throw new AssertionError(cause);
            }
            super.attachBaseContext(base);
        }
    }

    @After
    public void keepFiles() throws IOException {
        Path folder = tinkerFolder(device.app);
        STORAGE.clear();
        try (Stream<Path> paths = Files.walk(folder)) {
            for (Path file : paths.filter(Files::isRegularFile).toList()) {
                STORAGE.put(folder.relativize(file), Files.readAllBytes(file));
            }
        }
    }

    @Test
    public void start1InstallsThePatchAndRebuildsNoResources() throws Exception {
        assertScreen("Your odrer", 1, 6);
        assertTrue(device.tryPatch(WHOLE_FIX));
        assertTrue(device.rebuiltDex(WHOLE_FIX).isFile());
        assertTrue(overlayOf(WHOLE_FIX).isFile());
        assertFalse(new File(device.folderOf(WHOLE_FIX), "res").exists());
        assertTrue(device.tryPatch(PATCH));
    }

    @Test
    public void start2ShowsTheChangedLayoutAndStyleAndRemovesThePatch() throws Exception {
        assertTrue(Tinker.with(device.app).isTinkerLoaded());
        assertNull(Overlay.lastFailure(device.app));
        assertScreen("Your order", 3, 14);

        Context other = device.app.createPackageContext(device.app.getPackageName(), 0);
        Overlay.applyTo(other);
        assertEquals("Your order", other.getString(R.string.heading));
        assertTrue(Hotpatch.remove(device.app).isSuccess());
    }

    @Test
    public void start3ShowsTheOldOnesAndInstallsAPatchThatIsThenDamaged() throws Exception {
        assertScreen("Your odrer", 1, 6);
        assertFalse(device.folderOf(PATCH).exists());
        assertTrue(device.tryPatch(PATCH));
        Files.writeString(overlayOf(PATCH).toPath(), "damaged");
    }

    @Test
    public void start4EndsTheProcessAndSaysWhy() {
        assertTrue(ShadowProcess.wasKilled(Process.myPid()));
        String failure = Overlay.lastFailure(device.app);
        assertTrue(failure, failure.contains(SharePatchFileUtil.getMD5(PATCH)) && failure.contains("not the one that was signed"));
        assertFalse(overlayOf(PATCH).exists());
    }

    @Test
    public void start5IsWhollyUnpatched() {
        assertFalse(Tinker.with(device.app).isTinkerLoaded());
        assertFalse(device.folderOf(PATCH).exists());
        assertScreen("Your odrer", 1, 6);
    }

    private File overlayOf(File patch) {
        return new File(device.folderOf(patch), "lib/hotpatch/overlay.apk");
    }

    private static Path tinkerFolder(Context context) {
        return SharePatchFileUtil.getPatchDirectory(context).toPath();
    }

    private static void assertScreen(String heading, int linesFromLayout, float sizeFromStyle) {
        Activity screen = Robolectric.buildActivity(MainActivity.class).setup().get();
        TextView terms = screen.findViewById(R.id.terms);
        assertEquals(heading, screen.<TextView>findViewById(R.id.heading).getText().toString());
        assertEquals(linesFromLayout, terms.getMaxLines());
        assertEquals(sizeFromStyle, terms.getTextSize(), 0);
    }
}
