package dev.hotpatch.sample;

import static dev.hotpatch.sample.Device.FIXED;
import static dev.hotpatch.sample.Device.PATCH;
import static dev.hotpatch.sample.Device.SHIPPED;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNotEquals;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.app.Activity;
import android.content.ComponentName;
import android.content.Intent;
import android.net.Uri;
import android.widget.TextView;
import com.tencent.tinker.loader.shareutil.ShareConstants;
import com.tencent.tinker.loader.shareutil.SharePatchFileUtil;
import com.tencent.tinker.loader.shareutil.ShareSecurityCheck;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;
import dev.hotpatch.install.InstallService;
import java.io.File;
import java.util.List;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TemporaryFolder;
import org.junit.runner.RunWith;
import org.robolectric.Robolectric;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.shadows.ShadowLooper;
import org.robolectric.shadows.ShadowToast;

/** The patch that {@code tinkerPatchRelease} made for the sample, judged by Tinker's own installer. */
@RunWith(RobolectricTestRunner.class)
public class SamplePatchTest {
    private static final String TOTAL = "dev.hotpatch.sample.Checkout.totalCents";

    @Rule public final Device device = new Device();
    @Rule public final TemporaryFolder temp = new TemporaryFolder();

    @Test
    public void theShippedAppHasBothBugs() {
        Activity screen = open();
        assertEquals("Your odrer", text(screen, R.id.heading));
        assertEquals("$40.00 less 25% is $50.00", text(screen, R.id.total));
    }

    @Test
    public void thePatchFixesTheString() throws Exception {
        assertTrue(device.tryPatch(PATCH));
        device.loadResources(PATCH);

        // These are the shipped app's ids, so they also show that the added string moved none.
        assertEquals("Your order", device.app.getString(R.string.heading));
        assertEquals("Quit", device.app.getString(R.string.quit));
        assertEquals("Your order", text(open(), R.id.heading));
    }

    @Test
    public void theRebuiltDexIsValidAndHoldsTheFixedMethod() throws Exception {
        assertTrue(device.tryPatch(PATCH));

        List<String> rebuilt = Tools.instructions(Tools.dexdump(device.rebuiltDex(PATCH)), TOTAL);
        assertTrue(rebuilt.toString(), rebuilt.stream().anyMatch(instruction -> instruction.startsWith("sub-int")));
        assertEquals(Tools.instructions(Tools.dexdump(FIXED), TOTAL), rebuilt);
        assertNotEquals(Tools.instructions(Tools.dexdump(SHIPPED), TOTAL), rebuilt);
    }

    @Test
    public void r8KeptWhatTinkerCreatesByName() throws Exception {
        assertTrue(device.tryPatch(PATCH));

        String shipped = Tools.dexdump(SHIPPED);
        String rebuilt = Tools.dexdump(device.rebuiltDex(PATCH));
        assertFalse(Tools.instructions(shipped, "com.tencent.tinker.loader.TinkerLoader.tryLoad").isEmpty());
        for (String name : List.of(
                "com.tencent.tinker.entry.TinkerApplicationInlineFence", "dev.hotpatch.boot.Start",
                "dev.hotpatch.sample.SampleApplication")) {
            assertFalse(name, Tools.instructions(shipped, name + ".<init>").isEmpty());
            assertFalse(name, Tools.instructions(rebuilt, name + ".<init>").isEmpty());
        }
    }

    @Test
    public void aPatchSignedWithAnotherKeyIsRejected() throws Exception {
        File foreign = Tools.signedWithNewKey(PATCH, temp.getRoot());

        assertFalse(device.tryPatch(foreign));
        assertNull(device.patchInfo());
        assertFalse(device.rebuiltDex(foreign).exists());
        int reason = ShareTinkerInternals.checkTinkerPackage(
                device.app, ShareConstants.TINKER_ENABLE_ALL, foreign, new ShareSecurityCheck(device.app));
        assertEquals(ShareConstants.ERROR_PACKAGE_CHECK_SIGNATURE_FAIL, reason);

        // The key is all that is wrong with it.
        Device.setAppCertificate(device.app, Tools.signerOf(foreign, "assets/package_meta.txt"));
        assertTrue(device.tryPatch(foreign));
    }

    @Test(timeout = 300_000)
    public void theButtonsLoadAndRemoveAPatch() throws Exception {
        // Robolectric does not make a service that is bound.
        shadowOf(device.app).setComponentNameAndServiceForBindService(
                new ComponentName(device.app, InstallService.class),
                Robolectric.setupService(InstallService.class).onBind(null));
        device.skipDexCompilation(PATCH);
        Activity screen = open();

        screen.findViewById(R.id.load_patch).performClick();
        Intent picker = shadowOf(screen).getNextStartedActivityForResult().intent;
        shadowOf(screen).receiveResult(picker, Activity.RESULT_OK, new Intent().setData(Uri.fromFile(PATCH)));
        while (ShadowToast.getTextOfLatestToast() == null) {
            Thread.sleep(10);
            ShadowLooper.idleMainLooper();
        }
        assertEquals("The patch is installed, and runs from the next start.", ShadowToast.getTextOfLatestToast());
        assertEquals(SharePatchFileUtil.getMD5(PATCH), device.patchInfo().newVersion);

        screen.findViewById(R.id.remove_patch).performClick();
        assertFalse(device.folderOf(PATCH).exists());
    }

    private static Activity open() {
        return Robolectric.buildActivity(MainActivity.class).setup().get();
    }

    private static String text(Activity screen, int id) {
        return screen.<TextView>findViewById(id).getText().toString();
    }
}
