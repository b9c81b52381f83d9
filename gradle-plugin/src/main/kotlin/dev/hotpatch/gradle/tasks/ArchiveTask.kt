package dev.hotpatch.gradle.tasks

import dev.hotpatch.gradle.baselineFolder
import org.gradle.api.GradleException
import org.gradle.api.file.DirectoryProperty
import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputDirectory
import org.gradle.api.tasks.InputFile
import org.gradle.api.tasks.Internal
import org.gradle.api.tasks.Nested
import org.gradle.api.tasks.Optional
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskAction
import org.gradle.api.tasks.UntrackedTask
import java.io.File

@UntrackedTask(because = "A baseline cannot be built again, so Gradle must never replace or clean one")
internal abstract class ArchiveTask :
    CoreTask(),
    BaselineOption {
    @get:Input
    abstract val variant: Property<String>

    @get:Nested
    abstract val builtId: BuiltId

    @get:InputDirectory
    @get:PathSensitive(PathSensitivity.RELATIVE)
    abstract val apks: DirectoryProperty

    @get:InputFile
    @get:Optional
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val mapping: RegularFileProperty

    @get:Input
    abstract val forOneDevice: Property<Boolean>

    @get:Internal
    abstract val root: Property<File>

    @TaskAction
    fun archive() {
        if (forOneDevice.get()) {
            throw GradleException(
                "This build is tailored to one device by android.injected.build.abi or .api, so it is not the " +
                    "release that users get. Archive from the command line, without those properties.",
            )
        }
        core.get().run(
            "archiveBaseline",
            "builtId" to builtId.toArgument(),
            "variant" to variant.get(),
            "apks" to apks.path,
            "mapping" to mapping.orNull?.asFile,
            "folder" to baselineFolder(root.get(), builtId.tinkerId.get()),
        )
    }
}
