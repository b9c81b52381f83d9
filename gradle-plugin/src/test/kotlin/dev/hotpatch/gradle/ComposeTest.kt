package dev.hotpatch.gradle

import org.junit.Assert.assertEquals
import org.junit.Assert.assertTrue
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import org.junit.runner.RunWith
import org.junit.runners.Parameterized

private const val NEEDS_ANDROID_11 = "androidx.core.view.WindowInsetsAnimationCompat\$Impl30\$ProxyCallback -> "
private const val LIVE = "live { packages(\"ex\") }"
private const val LOADER_HELPERS = "com.tencent.tinker.loader.hotpatch."

/** A project as Android Studio makes one: Kotlin scripts, a version catalog, two modules, Compose and coroutines. */
@RunWith(Parameterized::class)
class ComposeTest(
    private val tools: BuildTools,
) {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `a fix to a composable and to a suspend function, with a new class, is small and runs on ART`() {
        val shop = GradleProject("compose", folder.root, tools)
        shop.edit("gradle/libs.versions.toml", "@AGP@", tools.agp)
        shop.edit("gradle/libs.versions.toml", "@HOTPATCH@", setting("version"))
        if (!tools.hasAgp("9.0")) {
            for (module in listOf("app", "cart")) {
                shop.edit("$module/build.gradle.kts", "// From AGP 9, Kotlin is built in.", "kotlin(\"android\")")
            }
        }
        // The benchmark keeps the app's own wiring. Without that, it is a new project plus the plugin.
        for (name in listOf("App", "AppLike")) shop.file("app/src/main/kotlin/ex/shop/$name.kt").delete()
        shop.edit("app/src/main/AndroidManifest.xml", "android:name=\".App\" ", "")
        shop.edit("app/build.gradle.kts", "implementation(libs.tinker)", "")
        shop.edit("app/build.gradle.kts", "tinkerPatch {", "tinkerPatch {\ntinkerVersion = \"1.9.14\"\n$LIVE")
        assertContains(shop.build("tinkerArchiveRelease").output, "app-release.apk can be patched.")

        shop.edit("app/build.gradle.kts", "tinkerId = \"1.0.0\"", "tinkerId = \"1.0.0-fix\"")
        shop.edit("cart/src/main/kotlin/ex/cart/Cart.kt", "sum - price", "sum + price")
        shop.edit("app/src/main/kotlin/ex/shop/MainActivity.kt", "Totl", "Total")
        // R8 names this class before the others of its package.
        shop.write("cart/src/main/kotlin/ex/cart/Audit.kt", "package ex.cart\nclass Audit : Thread()")
        shop.edit("cart/src/main/kotlin/ex/cart/Cart.kt", "        yield()", "        yield()\n        Audit().start()")
        val summary = shop.build("tinkerPatchRelease", "--baseline=1.0.0").output
        assertContains(summary, "at the next start", "it is a composable", "the state machine of a suspend function")

        val base = shop.file("app/tinker-baselines/1.0.0/release/app-release.apk")
        val outputs = shop.file("app/build/outputs")
        val fix = outputs.resolve("apk/release/app-release.apk")
        val patch = outputs.resolve("apk/tinkerPatch/release/app-release-patch_signed.apk")
        assertTrue("The patch has ${patch.length()} bytes.", patch.length() < 6_000)
        assertTrue("Nothing was renamed.", patch.resolveSibling("alignment.json").exists())
        val (mapping, patchedMapping) = mappingsOf(patch)

        val total = "call=ex.shop.Probe#total"
        val seen = onArt(base, total, "install=$patch", total, "verify=$fix:$mapping:$patchedMapping")
        assertEquals(listOf("-12", "12"), seen.take(2))
        // The loader and its helpers stay the base's, so the names that the fix gave those helpers are never sent.
        assertEquals(onArt(fix, "verify=$fix"), seen.drop(2).filterNot { it.startsWith("failed $LOADER_HELPERS") })
        // This class extends one of Android 11, so ART of Android 10 rejects it in any build. No app loads it there.
        val tooNew = mapping.useLines { lines -> lines.first { it.startsWith(NEEDS_ANDROID_11) } }
        val excused = "rejected ${tooNew.substringAfter(" -> ").removeSuffix(":")}"
        assertEquals(listOf<String>(), seen.filter { it.startsWith("rejected") } - excused)
    }

    companion object {
        /** These AndroidX libraries need AGP 8.9.1. */
        @JvmStatic
        @Parameterized.Parameters(name = "{0}")
        fun tools(): List<BuildTools> = BuildTools.chosen(listOf(BuildTools.CURRENT)).filter { it.hasAgp("8.9.1") }
    }
}
