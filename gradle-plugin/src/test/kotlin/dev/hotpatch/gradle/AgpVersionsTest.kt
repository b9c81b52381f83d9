package dev.hotpatch.gradle

import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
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
    fun `an archived release with splits gets a patch for each APK`() {
        val app = AndroidApp(folder.root, agp)
        for (abi in listOf("x86_64", "arm64-v8a")) app.write("src/main/jniLibs/$abi/libshop.so", "$abi code")
        app.script(
            """
            $FULL_R8
            if (file('helper.pro').exists()) android.buildTypes.release.proguardFile 'helper.pro'
            android.splits.abi { enable = true; reset(); include 'x86_64', 'arm64-v8a'; universalApk = true }
            tinkerPatch.buildConfig { tinkerId = property('id'); appendOutputNameToTinkerId = true }
            // The library is only there to differ between the splits.
            tinkerPatch.waive 'library-not-loaded', 'libshop.so'
            """,
        )
        val output = app.build("tinkerArchiveRelease", "-Pid=1").output
        app.file("build/outputs").deleteRecursively()
        app.fix()
        // A package that sorts first would take the short name of another.
        app.write("src/main/java/aa/Helper.java", "package aa; public class Helper {}")
        app.write("helper.pro", "-keep,allowobfuscation class aa.Helper")
        app.write("src/main/jniLibs/x86_64/libshop.so", "fixed x86_64 code")
        app.build("tinkerPatchRelease", "-Pid=2", "-Pbaseline=1")

        val baseline = app.file("tinker-baselines/1/release")
        val mapping = baseline.resolve("mapping.txt").readText()
        assertContains(mapping, "ShareTinkerInternals -> ", "mapping=none classes=stable names=stable")
        assertFalse("\$r8\$classId" in mapping)
        val fixMapping = app.file("build/outputs/mapping/release/mapping.txt").readText()
        assertContains(fixMapping, "aa.Helper -> aa.")
        assertEquals(listOf<String>(), classLines(mapping) - classLines(fixMapping).toSet())
        for (split in listOf("x86_64", "arm64-v8a", "universal")) {
            val base = baseline.resolve("shop-$split-release.apk")
            val fix = app.file("build/outputs/apk/release/${base.name}")
            val patch = app.file("build/outputs/apk/tinkerPatch/release/shop-$split-release-patch_signed.apk")
            assertEquals("tinker_id_1_$split", tinkerIdOf(base))
            assertContains(packageMetaOf(patch), "TINKER_ID=tinker_id_1_$split", "NEW_TINKER_ID=tinker_id_2_$split")
            assertEquals(setOf<String>(), sharedHelpersOf(base))
            assertContains(output, "\n${base.name} can be patched.")
            assertNoIdMoved(base, fix)
            assertTinkerAccepts(base, fix, patch)
        }
    }

    private fun classLines(mapping: String) = mapping.lines().filter { it.endsWith(":") && "REMOVED" !in it }

    companion object {
        @JvmStatic
        @Parameterized.Parameters(name = "AGP {0}")
        fun versions(): List<String> = setting("agpVersions").split(",")
    }
}
