package dev.hotpatch.gradle.wiring

import org.gradle.api.GradleException
import org.gradle.api.Project
import org.gradle.api.file.FileCollection
import org.gradle.api.provider.Property
import org.gradle.api.provider.ValueSource
import org.gradle.api.provider.ValueSourceParameters
import java.io.File
import java.io.IOException
import java.nio.file.Files
import java.nio.file.StandardCopyOption
import java.util.UUID

/**
 * One of the device libraries in the plugin's jar, as a file. No task unpacks it, because an IDE sync runs none and
 * must find the classes. As a value source, it is unpacked again if it has gone under a cached configuration.
 */
internal abstract class RuntimeJar : ValueSource<File, RuntimeJar.Parameters> {
    interface Parameters : ValueSourceParameters {
        val name: Property<String>
        val folder: Property<File>
    }

    override fun obtain(): File {
        val name = "hotpatch-${parameters.name.get()}.jar"
        val content = checkNotNull(RuntimeJar::class.java.getResource("/dev/hotpatch/gradle/runtime/$name")).readBytes()
        val jar = parameters.folder.get().resolve("${UUID.nameUUIDFromBytes(content)}/$name")
        try {
            if (!isIntact(jar, content)) write(jar, content)
        } catch (error: IOException) {
            // Another build may have been first, and on Windows may hold the file open.
            if (!isIntact(jar, content)) throw GradleException("hotpatch cannot write $jar. Make it writable.", error)
        }
        return jar
    }

    private fun isIntact(
        jar: File,
        content: ByteArray,
    ): Boolean = jar.isFile && jar.readBytes().contentEquals(content)

    private fun write(
        jar: File,
        content: ByteArray,
    ) {
        val draft = jar.resolveSibling("${UUID.randomUUID()}.part")
        try {
            jar.parentFile.mkdirs()
            draft.writeBytes(content)
            Files.move(draft.toPath(), jar.toPath(), StandardCopyOption.ATOMIC_MOVE)
        } finally {
            draft.delete()
        }
    }

    companion object {
        fun of(
            project: Project,
            name: String,
        ): FileCollection {
            val jar =
                project.providers.of(RuntimeJar::class.java) {
                    it.parameters.name.set(name)
                    it.parameters.folder.set(File(project.gradle.gradleUserHomeDir, "hotpatch/runtime"))
                }
            return project.files(jar.get())
        }
    }
}
