package dev.hotpatch.gradle.tasks

import org.gradle.api.file.DirectoryProperty
import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.MapProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.CacheableTask
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputFile
import org.gradle.api.tasks.OutputDirectory
import org.gradle.api.tasks.OutputFile
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskAction

@CacheableTask
internal abstract class StampManifestTask : CoreTask() {
    @get:InputFile
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val mergedManifest: RegularFileProperty

    @get:Input
    abstract val tinkerId: Property<String>

    @get:Input
    abstract val flavor: Property<String>

    @get:Input
    abstract val wiring: Property<String>

    @get:Input
    abstract val needsInstaller: Property<Boolean>

    @get:Input
    abstract val updates: MapProperty<String, Any>

    /** Gets the boot class, with automatic wiring. */
    @get:OutputDirectory
    abstract val sources: DirectoryProperty

    @get:OutputFile
    abstract val stampedManifest: RegularFileProperty

    /** A file of its own, so that a new id does not rewrite the rules. */
    @get:OutputFile
    abstract val applicationClass: RegularFileProperty

    @TaskAction
    fun stamp() {
        core.get().run(
            "stampManifest",
            "manifest" to mergedManifest.path,
            "tinkerId" to tinkerId.get(),
            "flavor" to flavor.get(),
            "wiring" to wiring.get(),
            "needsInstaller" to needsInstaller.get(),
            "updates" to updates.get().ifEmpty { null },
            "sources" to sources.path,
            "output" to stampedManifest.path,
            "applicationClass" to applicationClass.path,
        )
    }
}
