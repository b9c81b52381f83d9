package dev.hotpatch.gradle.tasks

import groovy.json.JsonSlurper
import org.gradle.api.GradleException
import org.gradle.api.file.ConfigurableFileCollection
import org.gradle.api.file.DirectoryProperty
import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.ListProperty
import org.gradle.api.provider.MapProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.CacheableTask
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.Internal
import org.gradle.api.tasks.Nested
import org.gradle.api.tasks.Optional
import org.gradle.api.tasks.OutputDirectory
import org.gradle.api.tasks.OutputFile
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskAction

@CacheableTask
internal abstract class MakePatchTask :
    CoreTask(),
    BaselineOption {
    @get:Nested
    abstract val base: BaseInputs

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.RELATIVE)
    abstract val shippedApks: ConfigurableFileCollection

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.RELATIVE)
    abstract val newApks: ConfigurableFileCollection

    @get:Input
    abstract val dynamicFeatures: ListProperty<String>

    @get:Nested
    abstract val builtId: BuiltId

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val oldMapping: ConfigurableFileCollection

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val newMapping: ConfigurableFileCollection

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    abstract val arkHotPatch: ConfigurableFileCollection

    /** The settings, as JSON. */
    @get:Input
    abstract val request: Property<String>

    @get:Input
    abstract val dexMode: Property<String>

    @get:Input
    abstract val options: MapProperty<String, Boolean>

    @get:Input
    abstract val resourceMode: Property<String>

    @get:Input
    abstract val apkFields: MapProperty<String, Map<String, String>>

    @get:Nested
    @get:Optional
    abstract val key: Property<SigningKey>

    @get:OutputDirectory
    abstract val outputDirectory: DirectoryProperty

    /** Lists the patches of the last run, so that the next can remove those it does not write again. */
    @get:OutputFile
    abstract val written: RegularFileProperty

    /** Lists each patch with its base, for publishing. */
    @get:OutputFile
    abstract val made: RegularFileProperty

    /** False for `outputFolder`, where earlier patches are the user's to keep. */
    @get:Internal
    abstract val ownsOutputDirectory: Property<Boolean>

    @get:Internal
    abstract val runsCustomDiff: Property<Boolean>

    init {
        outputs.cacheIf("Unpacking a cached result would empty outputFolder") { ownsOutputDirectory.get() }
        outputs.doNotCacheIf("The custom diff command is not tracked") { runsCustomDiff.get() }
    }

    /** Scripts that pass their APK through AndResGuard set this on Tinker's task. */
    fun setBuildApkPath(path: Any?): Unit =
        throw GradleException(
            "$name has no buildApkPath to set to $path. Set tinkerPatch.newApk to the rewritten fix, and " +
                "tinkerPatch.shippedApk to the rewritten base. See \"An APK that a later step rewrites\" in " +
                "hotpatch's docs/releasing.md.",
        )

    @TaskAction
    fun make() {
        val paths =
            mapOf(
                "outputDir" to outputDirectory.path,
                "oldMapping" to oldMapping.pathOrNull,
                "newMapping" to newMapping.pathOrNull,
                "arkHotPatch" to arkHotPatch.pathOrNull,
                "signing" to key.orNull?.toArgument(),
            )
        core.get().run(
            "makePatches",
            "base" to base.toArgument(),
            "shippedApks" to shippedApks.pathOrNull,
            "dynamicFeatures" to dynamicFeatures.get(),
            "newApks" to newApks.pathOrNull,
            "builtId" to builtId.toArgument(),
            "request" to JsonSlurper().parseText(request.get()) as Map<*, *> + paths,
            "dexMode" to dexMode.get(),
            "options" to options.get(),
            "resourceMode" to resourceMode.get(),
            "apkFields" to apkFields.get(),
            "written" to written.path,
            "made" to made.path,
            "removeStale" to ownsOutputDirectory.get(),
        )
    }
}
