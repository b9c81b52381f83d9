package dev.hotpatch.gradle.tasks

import org.gradle.api.file.ConfigurableFileCollection
import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.CacheableTask
import org.gradle.api.tasks.IgnoreEmptyDirectories
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.Nested
import org.gradle.api.tasks.Optional
import org.gradle.api.tasks.OutputFile
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskAction

@CacheableTask
internal abstract class PinIdsTask : CoreTask() {
    @get:Nested
    abstract val base: BaseInputs

    /** The base's `R.txt`. */
    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val symbols: ConfigurableFileCollection

    /** They hold the real names behind [symbols], and tell which resources still exist. */
    @get:InputFiles
    @get:IgnoreEmptyDirectories
    @get:PathSensitive(PathSensitivity.RELATIVE)
    abstract val resourceDirs: ConfigurableFileCollection

    @get:Input
    abstract val applicationId: Property<String>

    @get:Input
    abstract val hasOwnStableIds: Property<Boolean>

    /** Empty when there is nothing to pin. */
    @get:OutputFile
    abstract val stableIds: RegularFileProperty

    /** With [idsXml], the same ids for the first aapt. */
    @get:OutputFile
    abstract val publicXml: RegularFileProperty

    @get:OutputFile
    abstract val idsXml: RegularFileProperty

    /** Set under `tinker.aapt2.public`: an input for aapt2 that marks the pinned resources public. */
    @get:OutputFile
    @get:Optional
    abstract val compiledPublics: RegularFileProperty

    @TaskAction
    fun pin() {
        core.get().run(
            "pinIds",
            "base" to base.toArgument(),
            "symbols" to symbols.pathOrNull,
            "resourceDirs" to resourceDirs.toList(),
            "applicationId" to applicationId.get(),
            "hasOwnStableIds" to hasOwnStableIds.get(),
            "stableIds" to stableIds.path,
            "publicXml" to publicXml.path,
            "idsXml" to idsXml.path,
            "compiledPublics" to compiledPublics.orNull?.asFile,
        )
    }
}
