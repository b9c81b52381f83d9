package ex.shop

import android.app.Application
import android.content.Context
import android.content.Intent
import com.tencent.tinker.entry.DefaultApplicationLike
import com.tencent.tinker.lib.tinker.TinkerInstaller

class AppLike(
    application: Application,
    flags: Int,
    verify: Boolean,
    startElapsed: Long,
    startMillis: Long,
    loadResult: Intent?,
) : DefaultApplicationLike(application, flags, verify, startElapsed, startMillis, loadResult) {
    override fun onBaseContextAttached(base: Context) {
        super.onBaseContextAttached(base)
        TinkerInstaller.install(this)
    }
}
