package dev.hotpatch.overlay;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertSame;
import static org.junit.Assert.assertThrows;

import android.app.Application;
import android.content.Context;
import android.content.res.AssetManager;
import android.content.res.Configuration;
import android.content.res.Resources;
import java.io.File;
import java.io.IOException;
import java.util.Scanner;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.annotation.Config;

/** The reload in place, on the Java half of Android 4.4. The example {@code android_4_overlay} makes its files. */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = 19, application = Application.class)
public class KitKatTest {
    private static final int LABEL_IN_BASE = 0x7f010000;
    private static final int UNCHANGED = 0x7f010001;
    private static final int LABEL_IN_OVERLAY = 0x66010000;

    private final Application app = RuntimeEnvironment.getApplication();
    private final File overlay = new File(System.getProperty("kitkat.overlay"));

    @Test
    public void thoseWhoAlreadyHoldTheResourcesSeeTheOverlay() throws Exception {
        Resources held = app.getResources();
        AssetManager assets = held.getAssets();
        assertEquals("Totl", held.getString(LABEL_IN_BASE));
        assertThrows(Resources.NotFoundException.class, () -> held.getString(LABEL_IN_OVERLAY));

        Overlay.load(app, overlay);
        assertSame(assets, app.getAssets());
        assertMended(held);
    }

    @Test
    public void aContextThatIsMadeLaterGetsItOnRequest() throws Exception {
        Overlay.load(app, overlay);
        Configuration wider = new Configuration();
        wider.screenWidthDp = 500;
        Context later = app.createConfigurationContext(wider);
        assertThrows(Resources.NotFoundException.class, () -> later.getString(LABEL_IN_OVERLAY));

        Overlay.applyTo(later);
        assertMended(later.getResources());
    }

    @Test
    public void resourcesThatAThemePointsIntoAreLeftAlone() {
        Resources.Theme theme = app.getResources().newTheme();
        assertThrows(IllegalStateException.class, () -> Overlay.load(app, overlay));
        theme.applyStyle(android.R.style.Theme, true);
        assertEquals("Totl", app.getString(LABEL_IN_BASE));
    }

    private static void assertMended(Resources resources) throws IOException {
        assertEquals("Total", resources.getString(LABEL_IN_OVERLAY));
        assertEquals("Same", resources.getString(UNCHANGED));
        assertEquals("OK", resources.getString(android.R.string.ok));
        try (Scanner asset = new Scanner(resources.getAssets().open("label.txt"))) {
            assertEquals("Total", asset.next());
        }
    }
}
