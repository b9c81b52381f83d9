package dev.hotpatch.gradle

import org.gradle.testkit.runner.TaskOutcome.SUCCESS
import org.gradle.testkit.runner.TaskOutcome.UP_TO_DATE
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNotEquals
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

/** The way of a team that comes from Tinker: an R8 release, kept by hand, and a script that names its files. */
class ReleaseTest {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `a fix gets the ids and names of its base`() {
        val app = AndroidApp(folder.root, BuildTools.OF_2024)
        app.script(
            """
            $FULL_R8
            android.androidResources.additionalParameters += ['--version-name', 'from-aapt']
            def kept = file('kept')
            tinkerPatch {
                oldApk = "${'$'}{kept}/base.apk"
                buildConfig {
                    tinkerId = providers.gradleProperty('id')
                    applyMapping = "${'$'}{kept}/映射 (1).txt"
                    // In so small an app, only merging gives the loader helpers that it shares.
                    stableClasses = false
                    isolateLoader = !project.hasProperty('shared')
                }
                dex { loader = ['ex.Bo*'] }
            }
            """,
        )
        val apk = app.file("build/outputs/apk/release/shop-release.apk")
        val mapping = app.file("build/outputs/mapping/release/mapping.txt")

        val first = app.build("assembleRelease", "-Pid=1.0 \"a\" & <b> \\n 版")
        val base = apk.copyTo(app.file("kept/base.apk"))
        assertEquals("tinker_id_1.0 \"a\" & <b> \\n 版", tinkerIdOf(base))
        assertContains("${classesOf(base)}", "Lex/Boot;", "Lcom/tencent/tinker/loader/TinkerTestDexLoad;")
        assertEquals(setOf<String>(), sharedHelpersOf(base))
        assertContains(first.output, "\nshop-release.apk can be patched.")

        // No build would choose this name, so finding it proves that the mapping was applied.
        val renamed = Regex("""(?m)^(com\.tencent\.tinker\.lib\.\S+) -> \w+\.\w+:""").find(mapping.readText())!!
        app.write("kept/映射 (1).txt", "${renamed.groupValues[1]} -> kept.Name:")
        app.fix()
        val output = app.build("tinkerPatchRelease", "-Pid=1.1").output
        val patch = app.file("build/outputs/apk/tinkerPatch/release/shop-release-patch_signed.apk")
        assertContains(output, patch.path)
        assertTinkerAccepts(base, apk, patch, "ex.Bo*")
        assertNoIdMoved(base, apk)
        assertContains("${classesOf(apk)}", "Lkept/Name;")
        assertContains(run(aapt2, "dump", "badging", apk), "versionName='from-aapt'")

        val newId = app.build("assembleRelease", "-Pid=1.2", "-Pshared")
        newId.assertOutcome(SUCCESS, "tinkerProcessReleaseManifest", "minifyReleaseWithR8")
        newId.assertOutcome(UP_TO_DATE, "tinkerProcessReleaseResourceId", "tinkerProcessReleaseProguard")
        assertEquals("tinker_id_1.2", tinkerIdOf(apk))
        assertNotEquals(setOf<String>(), sharedHelpersOf(apk))
        assertContains(newId.output, "warning: shop-release.apk", "loader-helper-shared")
    }

    @Test
    fun `a wrong base stops the patch before anything is built`() {
        val app = AndroidApp(folder.root)
        app.script("tinkerPatch { oldApk = providers.gradleProperty('old'); buildConfig { tinkerId = '1' } }")
        app.write("base.aab", "PK")
        app.write("notes.apk", "not an APK")
        mapOf(
            "-Pnone" to "there is no base to patch for release",
            "-Pold=gone.apk" to "gone.apk does not exist",
            "-Pbaseline=0.9" to "there is no baseline \"0.9\"",
            "-Pold=base.aab" to "base.aab is an app bundle",
            "-Pold=notes.apk" to "notes.apk: this is not an APK",
        ).forEach { (argument, message) ->
            assertContains(app.fail("tinkerPatchRelease", argument), message)
            assertFalse(app.file("build/outputs").exists())
        }
    }
}
