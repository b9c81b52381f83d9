package dev.hotpatch.gradle

import com.android.build.api.variant.ApplicationAndroidComponentsExtension
import com.android.build.api.variant.ApplicationVariant
import dev.hotpatch.gradle.core.Core
import dev.hotpatch.gradle.dsl.TinkerPatchExtension
import dev.hotpatch.gradle.dsl.stepsAfterR8
import dev.hotpatch.gradle.tasks.CoreTask
import dev.hotpatch.gradle.tasks.PatchAllFlavorsTask
import dev.hotpatch.gradle.wiring.Libraries
import org.gradle.api.Action
import org.gradle.api.Project

internal const val TASK_GROUP = "tinker"

/** Gives each variant its tasks. An IDE sync runs all of this, so it only registers tasks and connects providers. */
internal class ModuleWiring(
    private val project: Project,
    private val settings: TinkerPatchExtension,
) {
    private val components = project.extensions.getByType(ApplicationAndroidComponentsExtension::class.java)
    private val variants = mutableMapOf<String, ApplicationVariant>()
    private val choices = mutableMapOf<String, VariantChoices>()
    private val libraries = Libraries(project, settings, variants)

    fun wire() {
        project.tasks.withType(CoreTask::class.java).configureEach {
            it.group = TASK_GROUP
            it.core.set(Core.of(project))
        }
        components.onVariants(components.selector().all(), Action(::wireVariant))
        // The inner action runs after those of AGP and of the build script.
        project.afterEvaluate { project.afterEvaluate { finish() } }
    }

    private fun wireVariant(variant: ApplicationVariant) {
        if (!settings.tinkerEnable) return
        variants[variant.name] = variant
        choices[variant.name] = VariantChoices(project, settings, variant, variants, libraries)
        libraries.addTo(variant, choices.getValue(variant.name)::wiring)
        VariantWiring(project, settings, variant, choices.getValue(variant.name), components.pluginVersion).wire()
    }

    private fun finish() {
        if (!settings.tinkerEnable) {
            project.logger.lifecycle("hotpatch is off in $project: tinkerEnable is false.")
            return
        }
        val flavored = variants.values.filterNot { it.flavorName.isNullOrEmpty() }
        for ((buildType, flavors) in flavored.groupBy { it.buildType.orEmpty() }) patchAll(buildType, flavors)
        if (settings.buildConfig.keepDexApply) {
            project.logger.warn("warning: keepDexApply has no effect: D8 and R8 choose the dex of each class.")
        }
        for (name in settings.stepsAfterR8().filter { variants.values.none { AgpInternals(project, it).runsR8() } }) {
            project.logger.warn("warning: $name has no effect: it works on R8's output. Set minifyEnabled.")
        }
        for (name in settings.variants.keys - variants.keys) {
            project.logger.warn("warning: tinkerPatch.variant('$name') matches none of ${variants.keys}.")
        }
    }

    private fun patchAll(
        buildType: String,
        flavors: List<ApplicationVariant>,
    ) {
        val name = "tinkerPatchAllFlavor${buildType.capitalised()}"
        // Scripts copied from Tinker's sample define this task themselves.
        if (name in project.tasks.names) return
        project.tasks.register(name, PatchAllFlavorsTask::class.java) { task ->
            for (flavor in flavors) choices.getValue(flavor.name).acceptOption(task.baseline)
            task.group = TASK_GROUP
            task.description = "Builds the patch of every flavor, for $buildType."
            task.dependsOn(flavors.map { "tinkerPatch${it.name.capitalised()}" })
        }
    }
}

internal fun String.capitalised(): String = replaceFirstChar(Char::uppercaseChar)
