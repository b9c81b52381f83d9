package dev.hotpatch.gradle

import dev.hotpatch.gradle.dsl.given
import org.gradle.api.Project
import org.gradle.api.provider.Provider
import java.io.File

/**
 * A path setting, in a form that a file collection takes; empty if it is not given.
 *
 * A relative path starts at the module. Tinker starts it at the working directory, which is usually the root project,
 * so a file that exists only there is found too.
 */
internal fun Project.inputPath(setting: Any?): Any =
    when (val path = given(setting)) {
        null -> emptyList<File>()
        is Provider<*> -> path.orNoFiles()
        is CharSequence -> {
            val inModule = file(path)
            val inRoot = rootDir.resolve(path.toString())
            if (inRoot != inModule && !inModule.exists() && inRoot.exists()) inRoot else inModule
        }
        else -> path
    }

/** A file collection fails on a provider that has no value. */
@Suppress("UNCHECKED_CAST")
internal fun Provider<*>.orNoFiles(): Provider<Any> = (this as Provider<Any>).orElse(emptyList<File>())
