package dev.hotpatch.gradle.wiring

import com.android.build.api.variant.ApplicationVariant
import dev.hotpatch.gradle.capitalised
import dev.hotpatch.gradle.dsl.TinkerPatchExtension
import dev.hotpatch.gradle.dsl.given
import org.gradle.api.Project
import org.gradle.api.artifacts.Configuration
import org.gradle.api.artifacts.Dependency
import org.gradle.api.artifacts.FileCollectionDependency
import org.gradle.api.artifacts.component.ModuleComponentSelector
import org.gradle.api.artifacts.component.ProjectComponentSelector
import org.gradle.api.attributes.Attribute

private const val TINKER = "com.tencent.tinker:tinker-android-lib"
private const val OVERLAY = "hotpatch-overlay-runtime"

/** Its library, its loader and their no-op version all start so, in any group, and also as modules of a build. */
private const val TINKER_NAMES = "tinker-android-"

/** Finds out whether a module has brought Tinker itself, and gives each variant the libraries of its wiring. */
internal class Libraries(
    private val project: Project,
    private val settings: TinkerPatchExtension,
    private val variants: Map<String, ApplicationVariant>,
) {
    private val ours = mutableSetOf<Configuration>()
    private val resolvedNames = mutableMapOf<String, List<String>>()

    fun wiringOf(
        variant: ApplicationVariant,
        isDebuggable: Boolean,
    ): Wiring {
        given(settings.variants[variant.name]?.wiring)?.let { return Wiring.named(it) }
        val wanted =
            given(settings.wiring)?.let(Wiring::named) ?: if (hasTinker(variant)) Wiring.MANUAL else Wiring.AUTOMATIC
        return if (wanted == Wiring.AUTOMATIC && isDebuggable) Wiring.NONE else wanted
    }

    /** The script's own dependencies are complete only when Gradle is about to resolve them. */
    fun addTo(
        variant: ApplicationVariant,
        wiring: () -> Wiring,
    ) {
        val libraries =
            project.configurations.create("hotpatch${variant.name.capitalised()}Libraries") {
                it.isCanBeResolved = false
                it.isCanBeConsumed = false
                it.withDependencies { all -> all += notations(variant, wiring()).map(project.dependencies::create) }
            }
        ours += libraries
        // Unit tests inherit from this one too.
        val implementation = project.configurations.findByName("${variant.name}Implementation")
        val users = implementation?.let(::listOf) ?: listOf(variant.compileConfiguration, variant.runtimeConfiguration)
        users.forEach { it.extendsFrom(libraries) }
    }

    private fun notations(
        variant: ApplicationVariant,
        wiring: Wiring,
    ): List<Any> {
        fun jars(vararg names: String): List<Any> = names.map { RuntimeJar.of(project, it) }
        val wanted =
            listOfNotNull(
                "live".takeIf { settings.live.chosen.isNotEmpty() },
                "update".takeIf { settings.updates.isOn },
            )
        val installer by lazy { jars("api", "install", *wanted.toTypedArray()) }
        return when (wiring) {
            Wiring.MANUAL -> if (settings.needsInstaller) installer else listOf()
            // The app's calls to Hotpatch must still compile and run.
            Wiring.NONE -> jars("api")
            Wiring.AUTOMATIC ->
                installer + jars("boot") + "$TINKER:${settings.tinkerVersion.trim()}" +
                    if (OVERLAY in namesIn(variant)) listOf() else jars("overlay")
        }
    }

    /** Tinker in one flavor means that the others go without it on purpose. */
    private fun hasTinker(variant: ApplicationVariant): Boolean {
        val declared =
            project.configurations.filter { it !in ours }.flatMap {
                it.dependencies.map(
                    Dependency::getName,
                )
            }
        // Manual wiring needs an id, so without one the other variants are not worth resolving.
        val hasId = (settings.variants.values.map { it.tinkerId } + settings.buildConfig.tinkerId).any { it != null }
        val searched = sequenceOf(variant) + if (hasId) variants.values else listOf()
        return (declared.asSequence() + searched.flatMap(::namesIn)).any { it.startsWith(TINKER_NAMES) }
    }

    /** The names of all that a variant depends on without this plugin. What does not resolve is Gradle's to report. */
    private fun namesIn(variant: ApplicationVariant): List<String> =
        resolvedNames.getOrPut(variant.name) {
            val classpath = variant.runtimeConfiguration
            val declared = (classpath.hierarchy - ours).flatMap { it.dependencies }
            val copy = project.configurations.detachedConfiguration(*declared.map(Dependency::copy).toTypedArray())
            for (key in classpath.attributes.keySet()) copyAttribute(key, classpath, copy)
            val requested =
                copy.incoming.resolutionResult.allDependencies
                    .map { it.requested }
            requested.filterIsInstance<ModuleComponentSelector>().map { it.module } +
                requested.filterIsInstance<ProjectComponentSelector>().map { it.projectPath.substringAfterLast(':') } +
                declared.flatMap(::fileNames)
        }

    private fun <T : Any> copyAttribute(
        key: Attribute<T>,
        from: Configuration,
        to: Configuration,
    ) {
        from.attributes.getAttribute(key)?.let { to.attributes.attribute(key, it) }
    }

    private fun fileNames(dependency: Dependency): List<String> =
        (dependency as? FileCollectionDependency)?.files?.map { it.name }.orEmpty()
}
