package dev.hotpatch.gradle

import org.gradle.testkit.runner.GradleRunner
import org.gradle.util.GradleVersion
import java.io.File

/** A release of Gradle, and one of the Android Gradle Plugin. */
data class BuildTools(
    val gradle: String,
    val agp: String,
) {
    fun hasAgp(version: String): Boolean = GradleVersion.version(agp) >= GradleVersion.version(version)

    /**
     * The checks that the Android plugin itself passes. An old one uses what a later Gradle deprecates, and reads
     * other projects.
     */
    val strictFlags: List<String>
        get() =
            listOfNotNull(
                "--warning-mode=fail".takeIf { this in SUPPORTED },
                "-Dorg.gradle.unsafe.isolated-projects=true".takeIf { hasAgp("8.10") },
            )

    fun runner(): GradleRunner {
        val home = homes.getOrPut(gradle) { condaForgeHome(gradle) }
        val runner = GradleRunner.create().withTestKitDir(File(setting("gradleUserHome")))
        return if (home != null) runner.withGradleInstallation(home) else runner.withGradleVersion(gradle)
    }

    override fun toString(): String = "Gradle $gradle, AGP $agp"

    companion object {
        val CURRENT = BuildTools("9.3.1", "9.1.1")

        /** What many teams that come from Tinker still have. */
        val OF_2024 = BuildTools("8.9", "8.5.2")

        /** docs/migrating.md lists these. */
        private val SUPPORTED =
            listOf(
                BuildTools("7.5.1", "7.4.2"),
                OF_2024,
                BuildTools("8.11.1", "8.10.1"),
                BuildTools("8.13", "8.13.2"),
                CURRENT,
                BuildTools("9.7.1", "9.5.3"),
            )

        /** `-Photpatch.tools=all`, or pairs such as `8.13/8.11.1`. The default needs no Gradle but conda-forge's. */
        fun chosen(default: List<BuildTools>): List<BuildTools> =
            when (val choice = setting("tools")) {
                "" -> default
                "all" -> SUPPORTED
                else -> choice.split(",").map { BuildTools(it.substringBefore("/"), it.substringAfter("/")) }
            }

        private val homes = mutableMapOf<String, File?>(setting("gradleVersion") to File(setting("gradleHome")))

        /** Null if conda-forge lacks this version, which is then downloaded as the wrapper would. */
        private fun condaForgeHome(version: String): File? =
            runCatching { File(run("../scripts/conda-gradle", version).trim().lines().last()) }.getOrNull()
    }
}
