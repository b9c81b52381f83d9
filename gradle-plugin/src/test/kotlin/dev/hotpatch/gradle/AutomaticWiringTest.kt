package dev.hotpatch.gradle

import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNull
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import org.junit.runner.RunWith
import org.junit.runners.Parameterized
import java.io.File

private const val BOOT_CLASS = "dev.hotpatch.generated.HotpatchApplication"
private const val SERVED_TINKER = "tinkerPatch.tinkerVersion = '1.9.14'"
private const val HILT = "2.59.2"

private const val PLAIN_APPLICATION = """
    package ex;
    public class App extends android.app.Application {
        public static String greet(android.content.Context context) {
            return "Helo " + context.getApplicationContext().getClass().getName();
        }
    }
"""

private const val CALLS = """
    package ex;
    public class Calls {
        public static Object install(android.content.Context context, String path) {
            java.util.concurrent.CompletableFuture<Object> told = new java.util.concurrent.CompletableFuture<>();
            dev.hotpatch.Hotpatch.install(context, new java.io.File(path), told::complete);
            return told;
        }
    }
"""

/** Apps that have no Tinker of their own. The newest Android plugin builds one with Hilt, which needs that. */
@RunWith(Parameterized::class)
class AutomaticWiringTest(
    private val tools: BuildTools,
) {
    @get:Rule
    val folder = TemporaryFolder()

    private val app: AndroidApp by lazy { AndroidApp(folder.root, tools) }

    @Test
    fun `the release gets a patch to its own application, and the debug build is left alone`() {
        app.write("src/main/java/ex/App.java", PLAIN_APPLICATION)
        app.write("src/main/java/ex/Calls.java", CALLS)
        app.write("calls.pro", "-keep class ex.Calls { *; }")
        app.scriptWithoutTinker(
            """
            $FULL_R8
            $SERVED_TINKER
            tinkerPatch.live { packages 'ex'; required = true }
            android.buildTypes.release.proguardFile 'calls.pro'
            android.defaultConfig { versionName = '1.0'; targetSdk = 28 }
            """,
        )
        if (tools.hasAgp("9.0")) addHilt()
        val output = app.build("tinkerArchiveRelease", "assembleDebug").output
        assertContains(output, "\nshop-release.apk can be patched.")
        assertFalse(output, "shop-debug.apk" in output)

        app.edit("src/main/java/ex/App.java", "Helo", "Hello")
        val summary = app.build("tinkerPatchRelease", "--baseline=1.0").output.substringAfter(":tinkerPatch")
        assertFalse(summary, "(warning)" in summary)

        val base = app.file("tinker-baselines/1.0+7/release/shop-release.apk")
        val patch = app.file("build/outputs/apk/tinkerPatch/release/shop-release-patch_signed.apk")
        val (greet, install) = listOf("call=ex.App#greet", "call=ex.Calls#install#$patch")
        assertEquals("tinker_id_1.0+7", tinkerIdOf(base))
        assertEquals(
            listOf("Helo ex.App", "The patch has taken effect.", "Hello ex.App", "Hello ex.App"),
            onArt(base, "$greet,$install,$greet", greet),
        )

        val debug = app.file("build/outputs/apk/debug/shop-debug.apk")
        assertNull(tinkerIdOf(debug))
        assertFalse(manifestOf(debug).contains(Regex("tinker|hotpatch")))
        assertEquals(listOf("This build of the app takes no patches."), onArt(debug, install))
        assertContains(app.fail("tinkerArchiveDebug"), "The variant debug takes no patches")
    }

    @Test
    fun `Tinker in a library of one flavor leaves every variant to the app`() {
        app.file("settings.gradle").appendText("include ':fixes'\n")
        app.write("fixes/build.gradle", "apply plugin: 'java-library'\ndependencies { api '$TINKER' }")
        val script =
            """
            $SERVED_TINKER
            android { flavorDimensions 'store'; productFlavors { play {}; other {} } }
            tinkerPatch.buildConfig.tinkerId = '1'
            """.trimIndent()
        app.scriptWithoutTinker("$script\ndependencies { otherImplementation project(':fixes') }")
        assertEquals("ex.App", applicationClassOf("playRelease"))

        app.scriptWithoutTinker("$script\ntinkerPatch.variant('playDebug') { wiring = 'automatic' }")
        assertEquals(BOOT_CLASS, applicationClassOf("playRelease"))
        assertEquals(BOOT_CLASS, applicationClassOf("playDebug"))
    }

    @Test
    fun `an app that cannot load patches on its Androids hears of it`() {
        app.write("src/main/java/ex/App.java", PLAIN_APPLICATION)
        app.scriptWithoutTinker(SERVED_TINKER)
        assertContains(app.build("assembleRelease").output, "runtime-before-android-14", "tinkerPatch.tinkerVersion")

        app.scriptWithoutTinker("$SERVED_TINKER\nandroid.defaultConfig.minSdk = 19")
        assertContains(app.fail("assembleRelease"), "Automatic wiring needs minSdk 21, and this app has 19")
    }

    private fun addHilt() {
        File("src/test/hilt").copyRecursively(app.root, overwrite = true)
        val plugin = "classpath 'com.google.dagger:hilt-android-gradle-plugin:$HILT'"
        app.edit("build.gradle", "classpath 'dev.hotpatch", "$plugin\nclasspath 'dev.hotpatch")
        app.file("build.gradle").appendText(
            """
            apply plugin: 'com.google.dagger.hilt.android'
            dependencies {
                implementation 'com.google.dagger:hilt-android:$HILT'
                annotationProcessor 'com.google.dagger:hilt-compiler:$HILT'
            }
            """,
        )
    }

    private fun applicationClassOf(variant: String): String {
        app.build(":tinkerProcess${variant.capitalised()}Manifest")
        return app.file("$INTERMEDIATES/$variant/application_class.txt").readText()
    }

    companion object {
        @JvmStatic
        @Parameterized.Parameters(name = "{0}")
        fun tools(): List<BuildTools> = BuildTools.chosen(listOf(BuildTools("8.9", "7.4.2"), BuildTools.CURRENT))
    }
}
