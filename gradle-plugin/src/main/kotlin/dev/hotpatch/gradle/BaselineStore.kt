package dev.hotpatch.gradle

import dev.hotpatch.gradle.dsl.TinkerPatchExtension
import dev.hotpatch.gradle.dsl.given
import org.gradle.api.Project
import org.gradle.api.provider.Provider
import java.io.File

/** Where archived releases lie. Gradle needs the paths as task inputs, before the core may be loaded. */
internal class BaselineStore(
    private val project: Project,
    private val settings: TinkerPatchExtension,
) {
    val root: File get() = project.file(given(settings.baselineFolder) ?: DEFAULT_FOLDER)

    /** The `--baseline` of each task that has been created. Gradle fills them in after it has run the scripts. */
    val options: MutableList<Provider<String>> = mutableListOf()

    /** The ids that `--baseline` names, or else `-Pbaseline`. */
    val wanted: List<String>
        get() {
            val given = options.mapNotNull { it.orNull }
            return given
                .ifEmpty { listOf(project.providers.gradleProperty("baseline").getOrElse("")) }
                .flatMap { it.split(',') }
                .map(String::trim)
                .filter(String::isNotEmpty)
                .map(::withVersionCode)
                .distinct()
        }

    /** `1.0` stands for `1.0+7`, if that is the only release of this name. */
    private fun withVersionCode(id: String): String {
        val folder = baselineFolder(root, id)
        if (folder.exists()) return id
        val codes =
            root.list().orEmpty().mapNotNull {
                it.removePrefix("${folder.name}+").takeIf { rest ->
                    rest != it
                }
            }
        return codes.singleOrNull()?.takeIf { it.all(Char::isDigit) }?.let { "$id+$it" } ?: id
    }

    /** For a script that asks about the old APK, and names no variant: a folder of the first baseline's APKs. */
    fun firstWanted(): File? {
        val folder = baselineFolder(root, wanted.firstOrNull() ?: return null)
        return folder.listFiles { file -> file.isDirectory && !file.name.startsWith('.') }?.minOrNull() ?: folder
    }

    companion object {
        const val DEFAULT_FOLDER = "tinker-baselines"
    }
}

/** Escapes what some file system would refuse or follow. The result is stored, so this must never change. */
internal fun baselineFolder(
    root: File,
    id: String,
): File {
    val name =
        Regex("""^\.|\.$|[^A-Za-z0-9._+-]""").replace(id) { match ->
            match.value.toByteArray().joinToString("") { "%%%02X".format(it) }
        }
    return File(root, name)
}
