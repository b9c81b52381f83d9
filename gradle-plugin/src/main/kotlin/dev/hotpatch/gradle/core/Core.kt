package dev.hotpatch.gradle.core

import groovy.json.JsonGenerator
import groovy.json.JsonSlurper
import org.gradle.api.GradleException
import org.gradle.api.Project
import org.gradle.api.logging.Logging
import java.io.File
import java.io.Serializable

/** The way into the Rust core. Making one loads nothing; the first [run] does. */
internal class Core(
    private val scratch: File,
    val replacementLibrary: File?,
) : Serializable {
    /** Runs one of the commands of `native/jni/src/command.rs`, logs what it has to say, and returns its value. */
    fun run(
        command: String,
        vararg arguments: Pair<String, Any?>,
    ): Any? {
        NativeLibrary.load(scratch, replacementLibrary)
        val reply = JsonSlurper().parseText(NativeLibrary.call(json(mapOf(command to arguments.toMap())))) as Map<*, *>
        val logger = Logging.getLogger(Core::class.java)
        for (message in (reply["messages"] as List<*>).filterIsInstance<Map<*, *>>()) {
            message["warning"]?.let { logger.warn("warning: {}", it) }
            message["note"]?.let { logger.lifecycle("{}", it) }
        }
        reply["error"]?.let { throw GradleException(it.toString()) }
        return reply["value"]
    }

    companion object {
        private const val serialVersionUID: Long = 1

        /** The library is unpacked under the Gradle user home: `clean` must work, and /tmp may be `noexec`. */
        fun of(project: Project): Core {
            val replacement = project.providers.gradleProperty(NativeLibrary.PROPERTY).orNull
            return Core(
                File(project.gradle.gradleUserHomeDir, "hotpatch"),
                replacement?.trim()?.takeIf(String::isNotEmpty)?.let(project.rootDir::resolve),
            )
        }
    }
}

/** Nulls are left out, so that the core's defaults apply, and files become absolute paths. */
internal fun json(value: Any): String =
    JsonGenerator
        .Options()
        .excludeNulls()
        .addConverter(FilePaths)
        .build()
        .toJson(value)

private object FilePaths : JsonGenerator.Converter {
    override fun handles(type: Class<*>): Boolean = File::class.java.isAssignableFrom(type)

    override fun convert(
        value: Any,
        key: String?,
    ): Any = (value as File).absolutePath
}
