package dev.hotpatch.gradle.tasks

import org.gradle.api.GradleException
import org.gradle.api.provider.Property
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.Nested
import org.gradle.api.tasks.TaskAction
import org.gradle.work.DisableCachingByDefault

/** Runs first when a patch is asked for, so that a wrong setting does not cost a whole release build. */
@DisableCachingByDefault(because = "It has no output")
internal abstract class CheckBaseTask : CoreTask() {
    @get:Nested
    abstract val base: BaseInputs

    @get:Input
    abstract val lacksKey: Property<Boolean>

    init {
        outputs.upToDateWhen { true }
    }

    @TaskAction
    fun check() {
        core.get().run("checkBase", "base" to base.toArgument())
        if (lacksKey.get()) {
            throw GradleException(
                "The variant ${base.baselines.variant.get()} has no complete signingConfig, and devices accept " +
                    "only a patch signed with the app's key. Give it one, or set tinkerPatch.useSign = false " +
                    "and sign the patch later.",
            )
        }
    }
}
