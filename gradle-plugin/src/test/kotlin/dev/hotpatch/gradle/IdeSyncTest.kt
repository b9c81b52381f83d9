package dev.hotpatch.gradle

import com.android.builder.model.v2.models.AndroidDsl
import com.android.builder.model.v2.models.AndroidProject
import com.android.builder.model.v2.models.BasicAndroidProject
import com.android.builder.model.v2.models.ModelBuilderParameter
import com.android.builder.model.v2.models.ProjectSyncIssues
import com.android.builder.model.v2.models.VariantDependencies
import com.android.builder.model.v2.models.Versions
import org.gradle.tooling.BuildAction
import org.gradle.tooling.BuildController
import org.gradle.tooling.GradleConnector
import org.junit.Assert.assertEquals
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import java.io.ByteArrayOutputStream
import java.io.File

class IdeSyncTest {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `a sync needs no id, base or native library, and realises only the tasks that write sources`() {
        val app = AndroidApp(folder.root)
        app.script(
            """
            tinkerPatch.variant('debug') { wiring = 'automatic' }
            tinkerPatch.tinkerVersion = '1.9.14'
            android.buildTypes.release.minifyEnabled = true
            tinkerPatch { oldApk = 'gone.apk'; buildConfig { applyResourceMapping = 'gone.txt' } }
            afterEvaluate { println "registered ${'$'}{tasks.names.count { it.startsWith('tinker') } > 0}" }
            tasks.configureEach { if (name.startsWith('tinker')) println "realised ${'$'}name" }
            """,
        )
        val output = ByteArrayOutputStream()
        val connector =
            GradleConnector
                .newConnector()
                .useInstallation(File(setting("gradleHome")))
                .useGradleUserHomeDir(File(setting("gradleUserHome")))
                .forProjectDirectory(app.root)
        val variants =
            try {
                connector
                    .connect()
                    .action(FetchModels())
                    // Loading this library would fail the sync.
                    .withArguments(STUDIO_ARGUMENTS + "-Photpatch.library=gone.so")
                    .setStandardOutput(output)
                    .run()
            } finally {
                // Stops the daemon.
                connector.disconnect()
            }
        assertEquals(listOf("debug", "release"), variants)
        assertContains("$output", "registered true")
        // The Android plugin asks each such task for its folder.
        val generators = listOf("Debug", "Release").map { "realised tinkerProcess${it}Manifest" }
        assertEquals(generators, "$output".lines().filter { it.startsWith("realised") })
    }

    /** Asks for what Android Studio asks for, and returns the variants' names. */
    private class FetchModels : BuildAction<List<String>> {
        override fun execute(controller: BuildController): List<String> {
            val module = controller.buildModel.rootProject
            for (model in listOf(Versions::class.java, BasicAndroidProject::class.java, AndroidDsl::class.java)) {
                controller.getModel(module, model)
            }
            val variants = controller.getModel(module, AndroidProject::class.java).variants.map { it.name }
            for (variant in variants) {
                controller.getModel(module, VariantDependencies::class.java, ModelBuilderParameter::class.java) {
                    it.variantName = variant
                    it.additionalArtifactsInModel = false
                    it.dontBuildRuntimeClasspath = false
                    it.dontBuildUnitTestRuntimeClasspath = true
                    it.dontBuildScreenshotTestRuntimeClasspath = true
                    it.dontBuildAndroidTestRuntimeClasspath = true
                    it.dontBuildTestFixtureRuntimeClasspath = true
                    it.dontBuildHostTestRuntimeClasspath = mapOf("UnitTest" to true, "ScreenshotTest" to true)
                }
            }
            val errors =
                controller
                    .getModel(
                        module,
                        ProjectSyncIssues::class.java,
                    ).syncIssues
                    .filter { it.severity > 1 }
            check(errors.isEmpty()) { errors.joinToString { it.message } }
            return variants
        }
    }

    private companion object {
        val STUDIO_ARGUMENTS =
            listOf(
                "-Didea.sync.active=true",
                "-Pandroid.injected.build.model.only=true",
                "-Pandroid.injected.build.model.v2=true",
                "-Pandroid.injected.invoked.from.ide=true",
            )
    }
}
