package dev.hotpatch.gradle.tasks

import org.gradle.api.file.ConfigurableFileCollection
import org.gradle.api.file.RegularFile
import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.ListProperty
import org.gradle.api.provider.MapProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.CacheableTask
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputFile
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.Nested
import org.gradle.api.tasks.OutputFile
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskAction
import org.gradle.work.DisableCachingByDefault

/** Writes rules about the loader classes. */
@DisableCachingByDefault(because = "Each subclass decides")
internal abstract class RulesTask : CoreTask() {
    @get:InputFile
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val applicationClass: RegularFileProperty

    @get:Input
    abstract val loader: ListProperty<String>

    @get:OutputFile
    abstract val rules: RegularFileProperty

    protected fun loaderArgument(): Map<String, Any> =
        mapOf("applicationClass" to applicationClass.path, "patterns" to loader.get())
}

@CacheableTask
internal abstract class KeepRulesTask : RulesTask() {
    @get:Nested
    abstract val baselines: BaselineInputs

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val mapping: ConfigurableFileCollection

    /** Whether this AGP's R8 puts a hash of the mapping into every class. */
    @get:Input
    abstract val hashesSourceFile: Property<Boolean>

    /** Whether it moves all classes into one package. */
    @get:Input
    abstract val repackages: Property<Boolean>

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val ownRules: ConfigurableFileCollection

    /** Lies beside [rules], which can then name it without a path of this machine. */
    @get:OutputFile
    abstract val mappingCopy: RegularFileProperty

    @get:Input
    abstract val wishes: MapProperty<String, Boolean>

    @get:Input
    abstract val wiring: Property<String>

    /** How R8 is to run. */
    @get:OutputFile
    abstract val setup: RegularFileProperty

    @TaskAction
    fun write() {
        core.get().run(
            "keepRules",
            "loader" to loaderArgument(),
            "baselines" to baselines.toArgument(),
            "mapping" to mapping.pathOrNull,
            "hashesSourceFile" to hashesSourceFile.get(),
            "repackages" to repackages.get(),
            "ownRules" to ownRules.toList(),
            "output" to rules.path,
            "mappingCopy" to mappingCopy.path,
            "wishes" to wishes.get(),
            "setup" to setup.path,
            "wiring" to wiring.get(),
        )
    }
}

@CacheableTask
internal abstract class MainDexRulesTask : RulesTask() {
    /** AGP reads [rules] in place of these. */
    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val otherRules: ListProperty<RegularFile>

    /** AGP chooses where [rules] goes; this is the same text under Tinker's name. */
    @get:OutputFile
    abstract val copy: RegularFileProperty

    @TaskAction
    fun write() {
        core.get().run(
            "mainDexRules",
            "loader" to loaderArgument(),
            "otherRules" to otherRules.get().map(RegularFile::getAsFile),
            "outputs" to listOf(rules.path, copy.path),
        )
    }
}
