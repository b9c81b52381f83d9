package dev.hotpatch.sample

import android.app.Application
import android.content.Context
import android.content.Intent
import com.tencent.tinker.entry.DefaultApplicationLike
import com.tencent.tinker.lib.listener.DefaultPatchListener
import com.tencent.tinker.lib.patch.UpgradePatch
import com.tencent.tinker.lib.reporter.DefaultLoadReporter
import com.tencent.tinker.lib.reporter.DefaultPatchReporter
import com.tencent.tinker.lib.tinker.TinkerInstaller
import dev.hotpatch.overlay.Overlay

/** The part of the application that a patch can change. Tinker creates it by reflection. */
class SampleApplicationLike(
    application: Application,
    flags: Int,
    verify: Boolean,
    startElapsed: Long,
    startMillis: Long,
    loadResult: Intent?,
) : DefaultApplicationLike(application, flags, verify, startElapsed, startMillis, loadResult) {
    override fun onBaseContextAttached(base: Context) {
        super.onBaseContextAttached(base)
        Overlay.install(this)
        TinkerInstaller.install(
            this,
            DefaultLoadReporter(application),
            DefaultPatchReporter(application),
            DefaultPatchListener(application),
            PatchResultService::class.java,
            UpgradePatch(),
        )
    }
}
