package dev.hotpatch.gradle

import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

class Android4Test {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `the guard against pre-verification reaches the APK, and leaves it patchable`() {
        val app = AndroidApp(folder.root)
        app.script(
            """
            $FULL_R8
            android.defaultConfig.minSdk = 19
            tinkerPatch.buildConfig { tinkerId = '1'; isProtectedApp = true; guardPreVerification = true }
            """,
        )
        assertFalse("hotpatch.Outside" in app.build("tinkerArchiveRelease").output)
        assertEquals(
            listOf("Lhotpatch/Outside;"),
            classesOf(app.file("tinker-baselines/1/release/shop-release.apk"), "classes2.dex"),
        )

        app.edit("src/main/java/ex/Main.java", "wrong key", "right key")
        assertFalse("pre-verified" in app.build("tinkerPatchRelease", "--baseline=1").output)
    }
}
