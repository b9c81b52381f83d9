package dev.hotpatch.gradle.wiring

import org.gradle.api.GradleException

/** How Tinker gets to run in a variant. [word] is what scripts and the core call it. */
internal enum class Wiring(
    val word: String,
) {
    /** The plugin adds Tinker and the boot class. */
    AUTOMATIC("automatic"),

    /** The app has wired Tinker itself. */
    MANUAL("manual"),

    /** The variant takes no patches. */
    NONE("none"),
    ;

    companion object {
        fun named(word: String): Wiring =
            values().find { it.word == word.trim() }
                ?: throw GradleException("tinkerPatch.wiring is '$word'. Use one of ${values().map(Wiring::word)}.")
    }
}
