package dev.hotpatch.gradle

import org.junit.Assert.assertEquals
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import org.junit.runner.RunWith
import org.junit.runners.Parameterized

@RunWith(Parameterized::class)
class AgpVersionsTest(
    private val tools: BuildTools,
) {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `an archived release with splits gets a patch for each APK`() {
        val app = AndroidApp(folder.root, tools)
        for (abi in listOf("x86_64", "arm64-v8a")) app.write("src/main/jniLibs/$abi/libshop.so", "$abi code")
        // Lambdas of one shape are what R8 merges first.
        val lambdas = (1..4).joinToString { "() -> System.out.println($it)" }
        app.write("src/main/java/ex/Jobs.java", "package ex; class Jobs { static Runnable[] all = { $lambdas }; }")
        app.write("jobs.pro", "-keep class ex.Jobs { *; }")
        app.script(
            """
            $FULL_R8
            android.buildTypes.release.proguardFile 'jobs.pro'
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
        app.build("tinkerPatchRelease", "--baseline=1", "-Pid=2")

        val baseline = app.file("tinker-baselines/1/release")
        val mapping = baseline.resolve("mapping.txt").readText()
        assertContains(mapping, "ShareTinkerInternals -> ", "mapping=none classes=stable names=stable")
        val merges = !tools.hasAgp("8.3")
        assertEquals(merges, "\$r8\$classId" in mapping)
        assertEquals(output, merges, "stableClasses cannot stop this R8" in output)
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
        @Parameterized.Parameters(name = "{0}")
        fun tools(): List<BuildTools> = BuildTools.chosen(listOf(BuildTools("8.9", "7.4.2"), BuildTools.CURRENT))
    }
}
