package dev.hotpatch.gradle.tasks

import org.gradle.api.tasks.Input
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.Internal
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import java.io.File

/** The store and the alias decide the signature, so the passwords stay out of cache keys and of `toString`. */
internal class SigningKey(
    @get:InputFiles @get:PathSensitive(PathSensitivity.NONE) val storeFile: File,
    @get:Internal val storePassword: String,
    @get:Input val keyAlias: String,
    @get:Internal val keyPassword: String,
) {
    fun toArgument(): Map<String, Any> =
        mapOf(
            "storeFile" to storeFile,
            "storePassword" to storePassword,
            "keyAlias" to keyAlias,
            "keyPassword" to keyPassword,
        )
}
