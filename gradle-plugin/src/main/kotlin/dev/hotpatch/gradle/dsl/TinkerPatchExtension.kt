package dev.hotpatch.gradle.dsl

import dev.hotpatch.gradle.BaselineStore
import org.gradle.api.Action
import org.gradle.api.Project
import org.gradle.api.plugins.ExtensionAware
import javax.inject.Inject

/**
 * The `tinkerPatch { }` block.
 *
 * Settings are plain values, because Tinker's scripts read them back as such. A path may be a string, a file or a
 * provider of either; a provider brings its task with it.
 */
abstract class TinkerPatchExtension
    @Inject
    internal constructor(
        project: Project,
        private val lock: SettingsLock,
    ) : ExtensionAware {
        private val objects = project.objects

        /** `automatic`, `manual` or `none`. Unless set, it is manual in a module that has Tinker, and else automatic. */
        var wiring: String? by lock.setting(null)

        /** The release of Tinker that automatic wiring adds. */
        var tinkerVersion: String by lock.setting("1.9.15.2")

        /** The base APK, or a directory of them. */
        var oldApk: Any? by lock.setting("")

        /** A ready-made fixed APK, or a directory of them, in place of the variant's own. */
        var newApk: Any? by lock.setting("")

        /** The base as users have it, if a step such as AndResGuard rewrote it. [newApk] is then the rewritten fix. */
        var shippedApk: Any? by lock.setting("")

        /** A variant of this module whose APK is the base of the others. [oldApk] takes priority. */
        var baseVariant: String? by lock.setting(null)

        /** Patches go to `<outputFolder>/tinkerPatch/<variant>` instead of the build directory. */
        var outputFolder: Any? by lock.setting("")

        /** Where `tinkerArchive<Variant>` stores releases, and `-Pbaseline` finds them. */
        var baselineFolder: Any? by lock.setting(BaselineStore.DEFAULT_FOLDER)

        /** The Tinker release inside the base, where it cannot be detected. */
        var runtime: String? by lock.setting(null)

        /** Turns the findings that Tinker calls warnings into messages. */
        var ignoreWarning: Boolean by lock.setting(false)

        /** Accepts loader classes outside `classes.dex`. */
        var allowLoaderInAnyDex: Boolean by lock.setting(false)

        /** Has no effect: a patch always leaves the loader out of every dex file. */
        var removeLoaderForAllDex: Boolean by lock.setting(false)

        /** The most that the patch to ship may weigh: a number of bytes, or a text such as `300 KB`. */
        var maxPatchSize: Any? by lock.setting(null)

        /** Signs the patch with the variant's signing config. */
        var useSign: Boolean by lock.setting(true)

        /** When false, the plugin adds no tasks and leaves the build alone. */
        var tinkerEnable: Boolean by lock.setting(true)

        /** A diff command that replaces bsdiff. It is used only together with [customDiffPathArgs]. */
        var customPath: String? by lock.setting(null)

        /** The arguments of [customPath]. */
        var customDiffPathArgs: String? by lock.setting(null)

        val buildConfig: BuildConfigSettings = block("buildConfig", lock)
        val dex: DexSettings = block("dex", lock)
        val lib: LibSettings = block("lib", lock)
        val res: ResSettings = block("res", lock)
        val live: LiveSettings = block("live", lock)
        val updates: UpdatesSettings = block("updates", lock)
        val arkHot: ArkHotSettings = block("arkHot", lock)
        val sevenZip: SevenZipSettings = block("sevenZip", lock)
        val packageConfig: PackageConfigSettings = block("packageConfig", project, lock)

        internal val variants: MutableMap<String, VariantSettings> = mutableMapOf()

        /** Whether an app that wires Tinker itself needs hotpatch's own way to install a patch. */
        internal val needsInstaller: Boolean get() = live.chosen.isNotEmpty() || updates.isOn

        /** Phones ask for their patches by their id, so splits must not share one. */
        internal val hasIdPerSplit: Boolean get() = buildConfig.appendOutputNameToTinkerId || updates.isOn

        internal val waivers: MutableSet<Map<String, String>> = mutableSetOf()

        /** Lets one finding pass. The report gives its [code] and [subject]. */
        fun waive(
            code: String,
            subject: String,
        ) {
            lock.checkChange("waive")
            waivers += mapOf("code" to code.trim(), "subject" to subject.trim())
        }

        fun buildConfig(action: Action<in BuildConfigSettings>): Unit = action.execute(buildConfig)

        fun dex(action: Action<in DexSettings>): Unit = action.execute(dex)

        fun lib(action: Action<in LibSettings>): Unit = action.execute(lib)

        fun res(action: Action<in ResSettings>): Unit = action.execute(res)

        fun live(action: Action<in LiveSettings>): Unit = action.execute(live)

        fun updates(action: Action<in UpdatesSettings>): Unit = action.execute(updates)

        fun arkHot(action: Action<in ArkHotSettings>): Unit = action.execute(arkHot)

        fun sevenZip(action: Action<in SevenZipSettings>): Unit = action.execute(sevenZip)

        fun packageConfig(action: Action<in PackageConfigSettings>): Unit = action.execute(packageConfig)

        /** Overrides the module's settings for the variant called [name], such as `freeRelease`. */
        fun variant(
            name: String,
            action: Action<in VariantSettings>,
        ): Unit = action.execute(variants.getOrPut(name) { objects.newInstance(VariantSettings::class.java, lock) })

        private inline fun <reified T : Any> block(
            name: String,
            vararg arguments: Any,
        ): T = extensions.create(name, T::class.java, *arguments)
    }
