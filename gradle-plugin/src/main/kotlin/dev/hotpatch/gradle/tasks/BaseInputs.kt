package dev.hotpatch.gradle.tasks

import dev.hotpatch.gradle.baselineFolder
import org.gradle.api.file.ConfigurableFileCollection
import org.gradle.api.provider.ListProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.Internal
import org.gradle.api.tasks.Nested
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import java.io.File

/** Where a variant's base comes from. */
internal abstract class BaseInputs {
    @get:Nested
    abstract val baselines: BaselineInputs

    /** An APK or a directory of them. */
    @get:InputFiles
    @get:PathSensitive(PathSensitivity.RELATIVE)
    abstract val apks: ConfigurableFileCollection

    /** Whether [apks] is the output of another variant of this build. */
    @get:Input
    abstract val fromVariant: Property<Boolean>

    fun toArgument(): Map<String, Any?> =
        mapOf("baselines" to baselines.toArgument(), "apks" to apks.pathOrNull, "fromVariant" to fromVariant.get())
}

/** The archived releases that `-Pbaseline` names, for one variant. */
internal abstract class BaselineInputs {
    @get:Input
    abstract val variant: Property<String>

    @get:Input
    abstract val ids: ListProperty<String>

    @get:Internal
    abstract val root: Property<File>

    @get:InputFiles
    @get:PathSensitive(PathSensitivity.RELATIVE)
    val content: List<File> get() = ids.get().map { baselineFolder(root.get(), it).resolve(variant.get()) }

    fun toArgument(): Map<String, Any> =
        mapOf(
            "variant" to variant.get(),
            "wanted" to ids.get().map { mapOf("id" to it, "folder" to baselineFolder(root.get(), it)) },
        )
}
