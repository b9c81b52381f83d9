package dev.hotpatch.gradle.core

import org.gradle.api.GradleException
import java.io.File
import java.io.IOException
import java.io.InputStream
import java.nio.charset.Charset
import java.util.Locale
import java.util.UUID
import java.util.concurrent.TimeUnit

/** Loads the Rust core, once per class loader. */
internal object NativeLibrary {
    const val PROPERTY = "hotpatch.library"
    private val fileName: String = System.mapLibraryName("hotpatch_jni")

    /** What was loaded. A class loader cannot bind its native methods a second time. */
    private var loaded: String? = null

    @JvmStatic
    external fun call(command: String): String

    @Synchronized
    fun load(
        scratch: File,
        replacement: File?,
    ) {
        val wanted = replacement?.let { "$it (modified ${it.lastModified()})" } ?: "the plugin's own library"
        if (loaded == null) {
            open(replacement).use { loadCopy(it, scratch) }
            loaded = wanted
        } else if (loaded != wanted) {
            throw GradleException(
                "This Gradle daemon has loaded $loaded, and cannot change to $wanted. " +
                    "Run ./gradlew --stop and build again.",
            )
        }
    }

    /** The folder in the jar that holds the library for a JVM's `os.name` and `os.arch`. */
    fun platform(
        osName: String,
        osArch: String,
    ): String {
        val os = osName.lowercase(Locale.ROOT).replace(" ", "")
        val family = listOf("macos", "windows").find(os::startsWith) ?: os
        return "$family-${mapOf("amd64" to "x86_64", "arm64" to "aarch64")[osArch] ?: osArch}"
    }

    fun bundled(platform: String): InputStream =
        NativeLibrary::class.java.getResourceAsStream("$platform/$fileName")
            ?: throw GradleException("This hotpatch plugin has no native library for $platform. ${howToBuild()}")

    private fun open(replacement: File?): InputStream =
        when {
            replacement == null -> bundled(platform(System.getProperty("os.name"), System.getProperty("os.arch")))
            replacement.isFile -> replacement.inputStream()
            else -> throw GradleException("$PROPERTY names $replacement, which is not a file. ${howToBuild()}")
        }

    /** The JVM gives a path to one class loader only, and a daemon makes many, so each copy has a name of its own. */
    private fun loadCopy(
        library: InputStream,
        scratch: File,
    ) {
        val copy = File(scratch, "${UUID.randomUUID()}-$fileName")
        try {
            scratch.mkdirs()
            sweep(scratch)
            copy.outputStream().use(library::copyTo)
            System.load(copy.absolutePath)
        } catch (error: IOException) {
            throw GradleException("hotpatch cannot unpack its native library. Make $scratch writable.", error)
        } catch (error: UnsatisfiedLinkError) {
            throw GradleException("hotpatch cannot load its native library: ${error.message}. ${remedy(copy)}", error)
        } finally {
            copy.delete()
        }
    }

    /** Windows cannot delete a loaded library, so a later daemon does. A young copy may be about to be loaded. */
    private fun sweep(scratch: File) {
        val yesterday = System.currentTimeMillis() - TimeUnit.DAYS.toMillis(1)
        scratch
            .listFiles { file ->
                file.name.endsWith(fileName) && file.lastModified() < yesterday
            }?.forEach(File::delete)
    }

    /** On Windows the JVM blames a missing dependency when it cannot spell the path in the system's code page. */
    private fun remedy(copy: File): String =
        if (Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8")).newEncoder().canEncode(copy.path)) {
            howToBuild()
        } else {
            "Java cannot load a library from this path. Set GRADLE_USER_HOME to a folder whose path is ASCII."
        }

    private fun howToBuild(): String =
        "To build one, run `cargo build --release --package hotpatch-jni` in hotpatch's source, " +
            "and put $PROPERTY=<source>/target/release/$fileName in gradle.properties."
}
