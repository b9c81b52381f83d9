package dev.hotpatch.sample

import android.app.Activity
import android.content.Intent
import android.net.Uri
import android.os.Bundle
import android.os.Process
import android.util.Log
import android.view.View
import android.widget.TextView
import android.widget.Toast
import dev.hotpatch.Hotpatch
import java.io.File
import java.io.IOException
import kotlin.concurrent.thread

private const val PICK_PATCH = 1

/** Shows an order, and lets the user load and remove a patch. A real app would download the patch instead. */
class MainActivity : Activity() {
    override fun onCreate(state: Bundle?) {
        super.onCreate(state)
        setContentView(R.layout.main)

        title = Order.heading(this)
        show(Order.summary(this))

        findViewById<View>(R.id.add_item).setOnClickListener { show(Order.addItem(this)) }
        findViewById<View>(R.id.load_patch).setOnClickListener { pickPatch() }
        findViewById<View>(R.id.remove_patch).setOnClickListener { removePatch() }
        findViewById<View>(R.id.quit).setOnClickListener { quit() }
    }

    override fun onActivityResult(
        request: Int,
        result: Int,
        data: Intent?,
    ) {
        val document = data?.data ?: return
        if (request == PICK_PATCH && result == RESULT_OK) thread(name = "load-patch") { loadPatch(document) }
    }

    private fun show(summary: String) {
        findViewById<TextView>(R.id.total).text = summary
        findViewById<TextView>(R.id.status).text = status()
    }

    private fun status(): String {
        val patch = Hotpatch.runningPatch(this) ?: return getString(R.string.status_unpatched)
        return getString(R.string.status_patched, patch)
    }

    private fun pickPatch() {
        val pick = Intent(Intent.ACTION_OPEN_DOCUMENT).addCategory(Intent.CATEGORY_OPENABLE).setType("*/*")
        startActivityForResult(pick, PICK_PATCH)
    }

    private fun loadPatch(document: Uri) {
        val patch = File(cacheDir, "incoming.apk")
        try {
            val source = contentResolver.openInputStream(document) ?: throw IOException("Its provider has crashed")
            source.use { patch.outputStream().use(source::copyTo) }
        } catch (error: IOException) {
            Log.w("sample", "Cannot copy $document", error)
            runOnUiThread { tell(getString(R.string.patch_unreadable)) }
            return
        }
        Hotpatch.install(this, patch) { outcome -> tell(outcome.message) }
    }

    private fun removePatch(): Unit = tell(Hotpatch.remove(this).message)

    private fun tell(message: String) {
        Toast.makeText(this, message, Toast.LENGTH_LONG).show()
        show(Order.summary(this))
    }

    /** A patch that cannot go live comes and goes when the process starts. */
    private fun quit() {
        finishAndRemoveTask()
        Process.killProcess(Process.myPid())
    }
}
