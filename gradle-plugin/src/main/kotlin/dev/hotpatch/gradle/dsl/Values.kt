package dev.hotpatch.gradle.dsl

import dev.hotpatch.gradle.core.json
import org.gradle.api.provider.Provider

/** Tinker's scripts leave a setting out by giving null or an empty string. */
internal fun <T : Any> given(value: T?): T? = value.takeUnless { it is CharSequence && it.isBlank() }

internal fun textOf(value: Any?): String? = (if (value is Provider<*>) value.orNull else value)?.toString()

/** The part of the core's `Request` that holds neither a path nor a secret, and so can be in a cache key. */
internal fun TinkerPatchExtension.requestJson(): String =
    json(
        mapOf(
            "runtime" to given(runtime),
            "ignoreWarning" to ignoreWarning,
            "waivers" to waivers,
            "allowLoaderInAnyDex" to allowLoaderInAnyDex,
            "removeLoaderForAllDex" to removeLoaderForAllDex,
            "isProtectedApp" to buildConfig.isProtectedApp,
            "supportHotplugComponent" to buildConfig.supportHotplugComponent,
            "dex" to
                mapOf(
                    "pattern" to dex.patterns.orNull(),
                    "loader" to dex.loaders.orNull(),
                    "ignoreWarningLoader" to dex.tolerated.orNull(),
                ),
            "lib" to mapOf("pattern" to lib.patterns.orNull(), "sendWhole" to lib.whole.orNull()),
            "res" to
                mapOf(
                    "pattern" to res.patterns.orNull(),
                    "ignoreChange" to res.ignored.orNull(),
                    "ignoreChangeWarning" to res.tolerated.orNull(),
                    "largeModSize" to res.largeModSize,
                    "overlayPackageId" to res.overlayPackageId.toString(),
                    "overlayKeepIds" to res.kept.orNull(),
                ),
            "packageFields" to packageConfig.getFields(),
            "customDiff" to customDiff(),
            "maxPatchSize" to given(textOf(maxPatchSize)),
            "skipSevenZip" to !sevenZip.enabled,
        ),
    )

/** The core's `Options`. */
internal fun TinkerPatchExtension.options(): Map<String, Boolean> =
    mapOf("skipAlignment" to !dex.align, "requireLive" to live.required, "overlayOnAndroid4" to res.overlayOnAndroid4)

/** The names of the settings that are on, and that edit R8's output. */
internal fun TinkerPatchExtension.stepsAfterR8(): List<String> =
    listOfNotNull(
        "live.packages".takeIf { live.chosen.isNotEmpty() },
        "guardPreVerification".takeIf { buildConfig.guardPreVerification },
    )

internal fun TinkerPatchExtension.customDiff(): Map<String, String>? {
    val command = given(customPath) ?: return null
    return given(customDiffPathArgs)?.let { mapOf("command" to command, "arguments" to it) }
}

internal fun BuildConfigSettings.r8Wishes(): Map<String, Boolean> =
    mapOf("stableNames" to stableNames, "stableClasses" to stableClasses, "forceMapping" to forceMapping)

/** Empty if the app fetches no patches. */
internal fun UpdatesSettings.forManifest(): Map<String, Any> =
    given(url)?.let { mapOf("url" to it, "intervalMinutes" to intervalMinutes) }.orEmpty()
