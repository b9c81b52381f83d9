package dev.hotpatch.sample;

import android.app.Application;
import android.content.Context;
import android.content.Intent;
import com.tencent.tinker.entry.DefaultApplicationLike;
import com.tencent.tinker.lib.listener.DefaultPatchListener;
import com.tencent.tinker.lib.patch.UpgradePatch;
import com.tencent.tinker.lib.reporter.DefaultLoadReporter;
import com.tencent.tinker.lib.reporter.DefaultPatchReporter;
import com.tencent.tinker.lib.tinker.TinkerInstaller;
import dev.hotpatch.overlay.Overlay;

/** The part of the application that a patch can change. Tinker creates it by reflection. */
public final class SampleApplicationLike extends DefaultApplicationLike {
    public SampleApplicationLike(
            Application application, int flags, boolean verify, long startElapsed, long startMillis, Intent loadResult) {
        super(application, flags, verify, startElapsed, startMillis, loadResult);
    }

    @Override
    public void onBaseContextAttached(Context base) {
        super.onBaseContextAttached(base);
        Overlay.install(this);
        Application app = getApplication();
        TinkerInstaller.install(
                this,
                new DefaultLoadReporter(app),
                new DefaultPatchReporter(app),
                new DefaultPatchListener(app),
                PatchResultService.class,
                new UpgradePatch());
    }
}
