package dev.hotpatch.gradle.tasks

import dev.hotpatch.gradle.core.Core
import org.gradle.api.DefaultTask
import org.gradle.api.file.FileCollection
import org.gradle.api.file.FileSystemLocationProperty
import org.gradle.api.provider.Property
import org.gradle.api.tasks.InputFiles
import org.gradle.api.tasks.Internal
import org.gradle.api.tasks.PathSensitive
import org.gradle.api.tasks.PathSensitivity
import org.gradle.work.DisableCachingByDefault
import java.io.File

/** A task that declares its inputs and outputs, and leaves the work to the core. */
@DisableCachingByDefault(because = "Each subclass decides")
internal abstract class CoreTask : DefaultTask() {
    @get:Internal
    abstract val core: Property<Core>

    /** The plugin's own library is part of its class path, and so of every cache key. A replacement must be too. */
    @get:InputFiles
    @get:PathSensitive(PathSensitivity.NONE)
    val replacementLibrary: List<File> get() = listOfNotNull(core.get().replacementLibrary)
}

internal val FileSystemLocationProperty<*>.path: File get() = get().asFile

/** Optional paths are file collections, because those may name a file that does not exist. */
internal val FileCollection.pathOrNull: File? get() = if (files.isEmpty()) null else singleFile
