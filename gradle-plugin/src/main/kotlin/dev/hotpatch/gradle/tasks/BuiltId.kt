package dev.hotpatch.gradle.tasks

import org.gradle.api.provider.Property
import org.gradle.api.tasks.Input
import org.gradle.api.tasks.Optional

/** The id that a build gives its APKs. */
internal abstract class BuiltId {
    /** Absent if the APKs are ready-made. */
    @get:Input
    @get:Optional
    abstract val tinkerId: Property<String>

    @get:Input
    abstract val perSplit: Property<Boolean>

    fun toArgument(): Map<String, Any>? = tinkerId.orNull?.let { mapOf("tinkerId" to it, "perSplit" to perSplit.get()) }
}
