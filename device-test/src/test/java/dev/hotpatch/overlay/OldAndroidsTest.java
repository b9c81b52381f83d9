package dev.hotpatch.overlay;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertThrows;

import android.app.Application;
import android.content.Context;
import android.content.res.Configuration;
import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TemporaryFolder;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.annotation.Config;

/** The hidden members of Android 5 to 7. Robolectric cannot load a second table on these, so the overlay is one asset. */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = {21, 23, 24}, application = Application.class)
public class OldAndroidsTest {
    @Rule public final TemporaryFolder temp = new TemporaryFolder();
    private final Application app = RuntimeEnvironment.getApplication();

    @Test
    public void liveAndLaterResourcesGetTheOverlay() throws Exception {
        File overlay = temp.newFile("overlay.apk");
        try (ZipOutputStream zip = new ZipOutputStream(new FileOutputStream(overlay))) {
            zip.putNextEntry(new ZipEntry("assets/new.txt"));
            zip.write(7);
        }
        Route route = new PathRoute(app, overlay, true);
        assertThrows(IOException.class, () -> app.getAssets().open("new.txt"));

        route.apply();
        Configuration wider = new Configuration();
        wider.screenWidthDp = 500;
        Context ofPackage = app.createPackageContext(app.getPackageName(), 0);
        route.extendTo(ofPackage.getResources());
        for (Context context : new Context[] {app, app.createConfigurationContext(wider), ofPackage}) {
            assertEquals(7, context.getAssets().open("new.txt").read());
            assertEquals("Your odrer", context.getString(dev.hotpatch.sample.R.string.heading));
        }
    }
}
