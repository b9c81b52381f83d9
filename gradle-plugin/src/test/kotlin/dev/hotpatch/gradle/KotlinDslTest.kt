package dev.hotpatch.gradle

import org.junit.Assert.assertFalse
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

class KotlinDslTest {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `each block can be written in a Kotlin script, and reaches the patch`() {
        val app = AndroidApp(folder.root)
        app.write("src/main/assets/notes.txt", "base")
        app.write(
            "build.gradle.kts",
            """
            plugins {
                id("com.android.application") version "${app.tools.agp}"
                id("dev.hotpatch") version "${setting("version")}"
            }
            android {
                namespace = "ex"
                compileSdk = 34
                defaultConfig { applicationId = "ex.shop"; minSdk = 21 }
            }
            dependencies { implementation("com.tencent.tinker:tinker-android-lib:1.9.14") }
            tinkerPatch {
                oldApk = file("base.apk")
                ignoreWarning = true
                maxPatchSize = "1 MB"
                waive("loader-changed", " ex.Absent ")
                buildConfig {
                    tinkerId = "unused"
                    applyMapping = "mapping.txt"
                    isProtectedApp = false
                }
                dex {
                    dexMode = "raw"
                    loader += "ex.Boot"
                }
                lib { pattern = emptyList() }
                res { ignoreChange = listOf("assets/notes.txt", "asets/*") }
                sevenZip { enabled = false }
                packageConfig { configField("build", provider { 42 }) }
                variant("debug") { tinkerId = providers.gradleProperty("id") }
            }
            """,
        )
        app.build("assembleDebug", "-Pid=1")
        app.file("build/outputs/apk/debug/shop-debug.apk").copyTo(app.file("base.apk"))
        app.fix()
        app.write("src/main/assets/notes.txt", "fix")
        app.write("mapping.txt", "")
        val output = app.build("tinkerPatchDebug", "-Pid=2").output

        assertContains(output, "loader-changed:ex.Absent", "mapping-empty", "pattern-unused", "asets/*")
        val patch = app.file("build/outputs/apk/tinkerPatch/debug/shop-debug-patch_signed.apk")
        assertContains(packageMetaOf(patch), "build=42", "NEW_TINKER_ID=tinker_id_2")
        assertContains(entryOf(patch, "assets/dex_meta.txt").decodeToString(), ",raw")
        assertFalse(patch.resolveSibling("tinker_result/assets/notes.txt").exists())
    }
}
