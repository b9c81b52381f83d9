package dev.hotpatch.gradle.tasks

import org.gradle.api.GradleException
import org.gradle.api.file.ConfigurableFileCollection
import org.gradle.api.file.DirectoryProperty
import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.InputFile
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.Internal
import org.gradle.api.tasks.Nested
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskAction
import org.gradle.api.tasks.UntrackedTask
import org.gradle.api.tasks.options.Option
import java.io.File

private const val NOT_AN_OUTPUT = "The published folder outlives the build, and others write to it too"

/** Changes what the bases of a variant are offered. */
@UntrackedTask(because = NOT_AN_OUTPUT)
internal abstract class OfferTask :
    CoreTask(),
    BaselineOption {
    @get:Nested
    abstract val base: BaseInputs

    @get:Internal
    abstract val root: Property<File>

    @get:Internal
    abstract val key: Property<SigningKey>

    protected fun run(
        command: String,
        vararg arguments: Pair<String, Any?>,
    ) {
        val signing =
            key.orNull ?: throw GradleException(
                "The variant ${base.baselines.variant.get()} has no complete signingConfig, and phones believe " +
                    "only an index that is signed with the app's key. Give it one.",
            )
        val common = arrayOf("base" to base.toArgument(), "root" to root.get(), "signing" to signing.toArgument())
        core.get().run(command, *common, *arguments)
    }
}

internal interface ShareOption {
    @get:Internal
    @get:Option(option = "share", description = "The percentage of phones that are offered the patch.")
    val share: Property<String>
}

internal fun ShareOption.requireShare(): String =
    share.orNull ?: throw GradleException("Name the percentage of phones that get the patch, as in --share=10.")

internal interface PatchOption {
    @get:Internal
    @get:Option(option = "patch", description = "The start of the patch's SHA-256 or MD5, if it is not the newest.")
    val patch: Property<String>
}

@UntrackedTask(because = NOT_AN_OUTPUT)
internal abstract class PublishTask :
    OfferTask(),
    ShareOption {
    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val shippedApks: ConfigurableFileCollection

    @get:Internal
    abstract val patches: DirectoryProperty

    @get:InputFile
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val made: RegularFileProperty

    @get:Internal
    abstract val runtime: Property<String>

    @TaskAction
    fun publish(): Unit =
        run(
            "publishPatches",
            "shippedApks" to shippedApks.pathOrNull,
            "patches" to patches.path,
            "made" to made.path,
            "share" to requireShare(),
            "runtime" to runtime.orNull,
        )
}

@UntrackedTask(because = NOT_AN_OUTPUT)
internal abstract class RolloutTask :
    OfferTask(),
    ShareOption,
    PatchOption {
    @TaskAction
    fun rollOut(): Unit = run("changeOffers", "share" to requireShare(), "patch" to patch.orNull)
}

@UntrackedTask(because = NOT_AN_OUTPUT)
internal abstract class WithdrawTask :
    OfferTask(),
    PatchOption {
    @TaskAction
    fun withdraw(): Unit = run("changeOffers", "patch" to patch.orNull)
}

@UntrackedTask(because = "It only prints")
internal abstract class StatusTask : CoreTask() {
    @get:Internal
    abstract val root: Property<File>

    @TaskAction
    fun show(): Unit = logger.quiet("{}", core.get().run("showOffers", "root" to root.get()))
}
