package dev.hotpatch.gradle.tasks

import org.gradle.api.file.ConfigurableFileCollection
import org.gradle.api.provider.Property
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity

/** Where a variant's base comes from. */
internal abstract class BaseInputs {
    @get:Input
    abstract val variant: Property<String>

    /** An APK or a directory of them. */
    @get:InputFiles
    @get:PathSensitive(PathSensitivity.RELATIVE)
    abstract val apks: ConfigurableFileCollection

    /** Whether [apks] is the output of another variant of this build. */
    @get:Input
    abstract val fromVariant: Property<Boolean>

    fun toArgument(): Map<String, Any?> =
        mapOf("variant" to variant.get(), "apks" to apks.pathOrNull, "fromVariant" to fromVariant.get())
}
