package dev.hotpatch.gradle

import org.gradle.testkit.runner.TaskOutcome.SUCCESS
import org.junit.Assert.assertArrayEquals
import org.junit.Assert.assertEquals
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

class BaselineTest {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `releases are archived once, and each id gets a patch`() {
        val app = AndroidApp(folder.root)
        app.script(
            """
            tinkerPatch { buildConfig { tinkerId = property('id') } }
            if (hasProperty('overlay')) tinkerPatch { res { mode = 'overlay'; overlayPackageId = 0x66 } }
            if (hasProperty('budget')) tinkerPatch { maxPatchSize = '1 KB' }
            """,
        )
        // As the `plugins { }` block applies it, through the published marker.
        app.edit("build.gradle", "classpath 'dev.hotpatch:", "// ")
        app.edit("build.gradle", "apply plugin: 'hotpatch'", "")
        val plugins = "plugins { id('dev.hotpatch') version '${setting("version")}' }"
        app.edit("build.gradle", "apply plugin:", "$plugins\napply plugin:")

        app.build("tinkerArchiveDebug", "-Pid=v/1")
        val first = app.file("tinker-baselines/v%2F1/debug/shop-debug.apk")
        val archived = first.readBytes()
        assertContains(app.build("tinkerArchiveDebug", "-Pid=v/1").output, "is already in")

        app.write("src/main/res/values/second.xml", """<resources><string name="_first">2</string></resources>""")
        assertContains(app.fail("tinkerArchiveDebug", "-Pid=v/1"), "already holds a different build")
        assertArrayEquals(archived, first.readBytes())
        assertEquals(listOf("debug"), namesIn(app.file("tinker-baselines/v%2F1")))
        app.build("tinkerArchiveDebug", "-Pid=unpinned")
        app.build("tinkerArchiveDebug", "--baseline=v/1", "-Pid=2")

        app.fix()
        app.build("tinkerPatchDebug", "-Pid=3", "-Pbaseline=v/1, 2")
        val fix = app.file("build/outputs/apk/debug/shop-debug.apk")
        for (id in listOf("v%2F1", "2")) {
            val base = app.file("tinker-baselines/$id/debug/shop-debug.apk")
            assertNoIdMoved(base, fix)
            val patch = app.file("build/outputs/apk/tinkerPatch/debug/$id/shop-debug-patch_signed.apk")
            assertTinkerAccepts(base, fix, patch)
        }

        assertContains(app.fail("tinkerPatchDebug", "-Pid=3", "-Pbaseline=2", "-Poverlay"), "overlay-runtime-missing")
        val overBudget = app.fail("tinkerPatchDebug", "-Pid=3", "-Pbaseline=2", "-Pbudget")
        assertContains(overBudget, "patch-too-large", "still holds an earlier run's patch")
        assertContains(app.fail("tinkerPatchDebug", "-Pid=3", "-Pbaseline=2,unpinned"), "cannot patch both 2 and")
        assertContains(app.fail("tinkerPatchRelease", "-Pid=3", "-Pbaseline=2"), "2 is archived for debug")
        first.appendText("rot")
        assertContains(app.fail("tinkerPatchDebug", "-Pid=3", "-Pbaseline=v/1"), "has changed since it was archived")
    }

    @Test
    fun `each flavor is patched against its own base`() {
        val app = AndroidApp(folder.root)
        app.write("src/paid/res/values/paid.xml", """<resources><string name="_paid">Thanks</string></resources>""")
        app.script(
            """
            android.flavorDimensions 'price', 'shop'
            android.productFlavors {
                free { dimension = 'price' }; paid { dimension = 'price' }; web { dimension = 'shop' }
            }
            tinkerPatch { oldApk = providers.gradleProperty('old'); buildConfig { tinkerId = property('id') } }
            """,
        )
        val baseOf = { flavor: String -> app.file("tinker-baselines/1/${flavor}WebDebug/shop-$flavor-web-debug.apk") }
        app.build("tinkerArchiveFreeWebDebug", "tinkerArchivePaidWebDebug", "-Pid=1")
        app.fix()
        val result = app.build("tinkerPatchAllFlavorDebug", "--baseline=1", "-Pid=2")
        result.assertOutcome(SUCCESS, "tinkerPatchFreeWebDebug", "tinkerPatchPaidWebDebug")
        for (flavor in listOf("free", "paid")) {
            val outputs = app.file("build/outputs/apk/${flavor}Web")
            val fix = outputs.resolve("debug/shop-$flavor-web-debug.apk")
            assertNoIdMoved(baseOf(flavor), fix)
            val patch = outputs.resolve("tinkerPatch/${flavor}Web/debug/shop-$flavor-web-debug-patch_signed.apk")
            assertTinkerAccepts(baseOf(flavor), fix, patch)
        }

        val mixedUp = app.fail("tinkerPatchPaidWebDebug", "-Pid=2", "-Pold=${baseOf("free")}")
        assertContains(mixedUp, "it has the flavor freeWeb, and the fix has the flavor paidWeb")
        val debugBase = app.fail("tinkerPatchFreeWebRelease", "-Pid=2", "-Pold=${baseOf("free")}")
        assertContains(debugBase, "it is debuggable, and the fix is not")
    }

    @Test
    fun `an id cannot leave the folder of baselines`() {
        val names = listOf("1.0+7", "..", "../a", "a\\b", "50%", "版").map { baselineFolder(folder.root, it).name }
        assertEquals(listOf("1.0+7", "%2E%2E", "%2E.%2Fa", "a%5Cb", "50%25", "%E7%89%88"), names)
    }
}
