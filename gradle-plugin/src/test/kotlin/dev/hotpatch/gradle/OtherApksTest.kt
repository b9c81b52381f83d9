package dev.hotpatch.gradle

import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

/** Builds in which the APK that the Android plugin packages is not all that users install. */
class OtherApksTest {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `a dynamic feature is refused by name, from the first build on`() {
        val app = AndroidApp(folder.root)
        app.file("settings.gradle").appendText("include ':chat'\n")
        app.write(
            "chat/build.gradle",
            """
            apply plugin: 'com.android.dynamic-feature'
            android { namespace = 'ex.chat'; compileSdk = 34; defaultConfig { minSdk = 21 } }
            dependencies { implementation project(':') }
            """,
        )
        app.write(
            "chat/src/main/AndroidManifest.xml",
            """
            <manifest xmlns:dist="http://schemas.android.com/apk/distribution">
                <dist:module dist:instant="false">
                    <dist:delivery><dist:install-time /></dist:delivery>
                    <dist:fusing dist:include="true" />
                </dist:module>
            </manifest>
            """,
        )
        app.write("chat/src/main/java/ex/chat/Chat.java", "package ex.chat; public class Chat {}")
        app.script(
            """
            $FULL_R8
            android.dynamicFeatures.add(':chat')
            tinkerPatch { ignoreWarning = true; buildConfig { tinkerId = property('id') } }
            if (hasProperty('waived')) tinkerPatch.waive 'dynamic-feature', ':chat'
            """,
        )
        assertContains(app.build(":tinkerArchiveRelease", "-Pid=1").output, "warning: ", "dynamic-feature", ":chat")
        app.fix()
        val patchTask = arrayOf(":tinkerPatchRelease", "--baseline=1", "-Pid=2")
        val patch = app.file("build/outputs/apk/tinkerPatch/release/shop-release-patch_signed.apk")
        assertContains(app.fail(*patchTask), "dynamic-feature", ":chat", "Tinker patches only the base APK")
        assertFalse(patch.exists())

        app.build(*patchTask, "-Pwaived")
        val base = app.file("tinker-baselines/1/release/shop-release.apk")
        assertTinkerAccepts(base, app.file("build/outputs/apk/release/shop-release.apk"), patch)
    }

    /** aapt2 stands in for AndResGuard, which runs on no supported AGP: it too renames resources and their files. */
    @Test
    fun `an APK that a later step rewrites is patched as users have it`() {
        val app = AndroidApp(folder.root)
        app.write(
            "guard.sh",
            """
            set -e
            '$aapt2' optimize --collapse-resource-names --shorten-resource-paths -o "$2" "$1"
            apksigner sign --ks release.jks --ks-pass pass:$PASSWORD "$2"
            """,
        )
        app.script(
            """
            $FULL_R8
            def guard = tasks.register('guard', Exec) {
                dependsOn 'assembleRelease'
                commandLine 'sh', 'guard.sh', 'build/outputs/apk/release/shop-release.apk', 'guarded.apk'
            }
            tinkerPatch {
                buildConfig { tinkerId = property('id') }
                shippedApk = 'shipped.apk'
                newApk = guard.map { file('guarded.apk') }
            }
            if (hasProperty('asInTinker')) afterEvaluate { tinkerPatchRelease.buildApkPath = 'guarded.apk' }
            """,
        )
        app.build("tinkerArchiveRelease", "guard", "-Pid=1")
        val shipped = app.file("guarded.apk").copyTo(app.file("shipped.apk"))
        assertFalse("string/a.b" in idsOf(shipped))
        app.fix()
        app.build("tinkerPatchRelease", "--baseline=1", "-Pid=2")

        val patches = app.file("build/outputs/apk/tinkerPatch/release")
        assertTinkerAccepts(shipped, app.file("guarded.apk"), patches.resolve("guarded-patch_signed.apk"))
        assertNoIdMoved(
            app.file("tinker-baselines/1/release/shop-release.apk"),
            app.file("build/outputs/apk/release/shop-release.apk"),
        )
        assertEquals(
            app.file("build/outputs/mapping/release/mapping.txt"),
            mappingsOf(patches.resolve("guarded-patch_signed.apk")).first(),
        )

        app.file("guarded.apk").copyTo(shipped, overwrite = true)
        assertContains(app.fail("tinkerPatchRelease", "--baseline=1", "-Pid=2"), "another TINKER_ID than the base 1")
        assertContains(app.fail("help", "-Pid=2", "-PasInTinker"), "no buildApkPath", "tinkerPatch.shippedApk")
    }
}
