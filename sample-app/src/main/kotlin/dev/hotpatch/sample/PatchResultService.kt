package dev.hotpatch.sample

import android.os.Handler
import android.os.Looper
import android.widget.Toast
import com.tencent.tinker.lib.service.DefaultTinkerResultService
import com.tencent.tinker.lib.service.PatchResult
import com.tencent.tinker.lib.util.TinkerServiceInternals
import java.io.File

/** Tells the user how the installation ended, where Tinker's default would kill the app at once. */
class PatchResultService : DefaultTinkerResultService() {
    override fun onPatchResult(result: PatchResult?) {
        TinkerServiceInternals.killTinkerPatchServiceProcess(applicationContext)
        val installed = result != null && result.isSuccess
        if (installed) deleteRawPatchFile(File(result.rawPatchFilePath))
        val message = if (installed) R.string.patch_installed else R.string.patch_refused
        Handler(Looper.getMainLooper()).post { Toast.makeText(applicationContext, message, Toast.LENGTH_LONG).show() }
    }
}
