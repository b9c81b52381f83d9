package dev.hotpatch.gradle

import dev.hotpatch.gradle.dsl.TinkerPatchExtension
import dev.hotpatch.gradle.dsl.requestJson
import org.gradle.testfixtures.ProjectBuilder
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

/** A Kotlin script differs only in that each block's `it` is the receiver. */
class KotlinDslTest {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `settings are plain assignments`() {
        val project = ProjectBuilder.builder().withProjectDir(folder.root).build()
        project.pluginManager.apply("dev.hotpatch")
        val tinkerPatch = project.extensions.getByType(TinkerPatchExtension::class.java)
        assertFalse("An unset list is left to the core.", "pattern" in tinkerPatch.requestJson())

        with(tinkerPatch) {
            oldApk = project.file("base.apk")
            ignoreWarning = true
            waive("loader-changed", " ex.Boot ")
            buildConfig {
                it.tinkerId = "1.0"
                it.isProtectedApp = true
            }
            dex { it.loader += "ex.Boot" }
            lib { it.pattern = emptyList() }
            res { it.largeModSize = 5 }
            packageConfig { it.configField("build", project.provider { 42 }) }
            variant("freeRelease") { it.tinkerId = "free-1.0" }
        }
        assertContains(
            tinkerPatch.requestJson(),
            """"ignoreWarning":true""",
            """"waivers":[{"code":"loader-changed","subject":"ex.Boot"}]""",
            """"isProtectedApp":true""",
            """"dex":{"loader":["ex.Boot"]}""",
            """"lib":{"pattern":[]}""",
            """"largeModSize":5""",
        )
        assertEquals(mapOf("build" to "42"), tinkerPatch.packageConfig.getFields())
    }
}
