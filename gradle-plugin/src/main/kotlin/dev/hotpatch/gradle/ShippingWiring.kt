package dev.hotpatch.gradle

import com.android.build.api.variant.ApplicationVariant
import dev.hotpatch.gradle.dsl.TinkerPatchExtension
import dev.hotpatch.gradle.dsl.UpdatesSettings
import dev.hotpatch.gradle.dsl.given
import dev.hotpatch.gradle.dsl.textOf
import dev.hotpatch.gradle.tasks.MakePatchTask
import dev.hotpatch.gradle.tasks.OfferTask
import dev.hotpatch.gradle.tasks.PublishTask
import dev.hotpatch.gradle.tasks.RolloutTask
import dev.hotpatch.gradle.tasks.StatusTask
import dev.hotpatch.gradle.tasks.WithdrawTask
import org.gradle.api.Project
import org.gradle.api.tasks.TaskProvider

/** Registers the tasks that take one variant's patches to phones, and back. Only the first builds anything. */
internal class ShippingWiring(
    private val project: Project,
    private val settings: TinkerPatchExtension,
    private val variant: ApplicationVariant,
    private val choices: VariantChoices,
) {
    private val folder =
        project.provider { project.file(given(settings.updates.folder) ?: UpdatesSettings.DEFAULT_FOLDER) }
    private val namedShare = project.providers.gradleProperty("share")

    fun wire(makePatch: TaskProvider<MakePatchTask>) {
        register<PublishTask>("Publish", "Builds the patch, and offers it to a share of the phones") {
            share.convention(namedShare.orElse(project.provider { given(textOf(settings.updates.share)) }))
            shippedApks.from(choices.shippedApks)
            patches.set(choices.outputDirectory)
            made.set(makePatch.flatMap(MakePatchTask::made))
            runtime.set(project.provider { given(settings.runtime) })
        }
        register<RolloutTask>(
            "Rollout",
            "Changes the share of phones that get a patch",
        ) { share.convention(namedShare) }
        register<WithdrawTask>("Withdraw", "Has phones remove a patch") {}
        project.tasks.register("tinkerStatus${variant.name.capitalised()}", StatusTask::class.java) {
            it.description = "Shows what each base is offered."
            it.root.set(folder)
        }
    }

    private inline fun <reified T : OfferTask> register(
        verb: String,
        purpose: String,
        crossinline configure: T.() -> Unit,
    ) {
        project.tasks.register("tinker$verb${variant.name.capitalised()}", T::class.java) { task ->
            task.description = "$purpose, for ${variant.name}."
            choices.describeBase(task.base)
            choices.acceptOption(task.baseline)
            task.root.set(folder)
            task.key.set(project.provider { AgpInternals(project, variant).signingKey() })
            task.configure()
        }
    }
}
