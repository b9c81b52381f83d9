package dev.hotpatch.gradle

import org.junit.Assert.assertEquals
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import org.junit.runner.RunWith
import org.junit.runners.Parameterized

@RunWith(Parameterized::class)
class AgpVersionsTest(
    private val agp: String,
) {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `a base, a fix and a patch`() {
        val app = AndroidApp(folder.root, agp)
        app.script(
            """
            android.buildTypes.release.minifyEnabled = true
            tinkerPatch { oldApk = 'base.apk'; buildConfig { tinkerId = property('id') } }
            """,
        )
        val apk = app.file("build/outputs/apk/release/shop-release.apk")
        app.build("assembleRelease", "-Pid=1")
        val base = apk.copyTo(app.file("base.apk"))
        app.fix()
        app.build("tinkerCheckReleaseBase", "assembleRelease", "-Pid=2")
        assertNoIdMoved(base, apk)
        assertEquals("tinker_id_2", tinkerIdOf(apk))
    }

    companion object {
        @JvmStatic
        @Parameterized.Parameters(name = "AGP {0}")
        fun versions(): List<String> = setting("agpVersions").split(",")
    }
}
