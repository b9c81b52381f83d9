package dev.hotpatch.gradle.tasks

import org.gradle.api.DefaultTask
import org.gradle.api.file.ConfigurableFileCollection
import org.gradle.api.file.DirectoryProperty
import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.ListProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.CacheableTask
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputDirectory
import org.gradle.api.tasks.InputFile
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.Optional
import org.gradle.api.tasks.OutputFile
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskAction
import org.gradle.api.tasks.UntrackedTask

/** Finds out whether the finished APKs can be patched later. */
@CacheableTask
internal abstract class DiagnoseTask : CoreTask() {
    @get:InputDirectory
    @get:PathSensitive(PathSensitivity.RELATIVE)
    abstract val apks: DirectoryProperty

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val mapping: ConfigurableFileCollection

    @get:Input
    abstract val loader: ListProperty<String>

    @get:Input
    @get:Optional
    abstract val runtime: Property<String>

    @get:Input
    abstract val waivers: ListProperty<Map<String, String>>

    @get:Input
    abstract val dynamicFeatures: ListProperty<String>

    @get:OutputFile
    abstract val diagnosis: RegularFileProperty

    @TaskAction
    fun diagnose() {
        core.get().run(
            "diagnose",
            "apks" to apks.path,
            "mapping" to mapping.pathOrNull,
            "patterns" to loader.get(),
            "runtime" to runtime.orNull,
            "waivers" to waivers.get(),
            "dynamicFeatures" to dynamicFeatures.get(),
            "output" to diagnosis.path,
        )
    }
}

@UntrackedTask(because = "A warning must show even when the diagnosis comes from the cache")
internal abstract class DoctorTask : DefaultTask() {
    @get:InputFile
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val diagnosis: RegularFileProperty

    @TaskAction
    fun show() {
        val text = diagnosis.path.readText().trimEnd()
        if (text.lines().any { it.startsWith("warning: ") }) logger.warn("{}", text) else logger.lifecycle("{}", text)
    }
}
