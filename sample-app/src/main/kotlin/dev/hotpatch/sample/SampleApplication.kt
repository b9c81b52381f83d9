package dev.hotpatch.sample

import android.app.Application
import android.util.Log
import dev.hotpatch.Hotpatch

/** An ordinary application class, which a patch can change like any other. */
class SampleApplication : Application() {
    override fun onCreate() {
        super.onCreate()
        Log.i("sample", "Started with the patch ${Hotpatch.runningPatch(this)}")
    }
}
