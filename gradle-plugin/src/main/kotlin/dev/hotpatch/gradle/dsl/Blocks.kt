package dev.hotpatch.gradle.dsl

import javax.inject.Inject

/** `buildConfig { }`: what goes into the APK, base and fix alike. */
abstract class BuildConfigSettings
    @Inject
    internal constructor(
        lock: SettingsLock,
    ) {
        /** Identifies a build; a patch applies only to the base with its id. Text, a number or a provider. */
        var tinkerId: Any? by lock.setting(null)

        /** Gives each split APK an id of its own, as in `42_arm64-v8a`. */
        var appendOutputNameToTinkerId: Boolean by lock.setting(false)

        /** The base's `mapping.txt`. It says how R8 ran for the base, and which names it gave. */
        var applyMapping: Any? by lock.setting("")

        /** Keeps a new class or package from renaming those of other packages. */
        var stableNames: Boolean by lock.setting(true)

        /** Stops R8 from merging unrelated classes, and from fitting line tables to the whole app. */
        var stableClasses: Boolean by lock.setting(true)

        /** Gives R8 the base's mapping even where that makes the patch large. */
        var forceMapping: Boolean by lock.setting(false)

        /** The base's `R.txt`. It pins resource ids when the base APK is not at hand. */
        var applyResourceMapping: Any? by lock.setting("")

        /** Has no effect: the ids of the finished APK are compared with the base's. */
        var usingResourceMapping: Boolean = false

        /** Gives the loader its own copies of the helper classes that R8 makes it share with the app. */
        var isolateLoader: Boolean by lock.setting(true)

        /** Has no effect with D8 and R8, as in Tinker. */
        var keepDexApply: Boolean by lock.setting(false)

        /** For a base wrapped by an app-hardening packer. The JVM names keep the `is` that Groovy scripts write. */
        @get:JvmName("getIsProtectedApp")
        @set:JvmName("setIsProtectedApp")
        var isProtectedApp: Boolean by lock.setting(false)

        /** Lets a protected app take patches on Android 4, whose starts it slows. */
        var guardPreVerification: Boolean by lock.setting(false)

        /** Allows new activities that are not exported. */
        var supportHotplugComponent: Boolean by lock.setting(false)
    }

/** `dex { }`: code. */
abstract class DexSettings
    @Inject
    internal constructor(
        lock: SettingsLock,
    ) {
        internal val patterns = Patterns("dex.pattern", lock)
        internal val loaders = Patterns("dex.loader", lock)
        internal val tolerated = Patterns("dex.ignoreWarningLoader", lock)

        /** How the device stores a rebuilt dex: `jar` or `raw`. */
        var dexMode: String by lock.setting("jar")

        /** Gives the fix the base's short names and line tables, so that the patch holds only what changed. */
        var align: Boolean by lock.setting(true)

        /** Entries that hold code. Unless set, the APK's own dex files. */
        var pattern: Iterable<CharSequence> by patterns

        /** Classes that run before the patch loads, besides Tinker's own and the application class. */
        var loader: Iterable<CharSequence> by loaders

        /** Loader classes whose changes are tolerated. */
        var ignoreWarningLoader: Iterable<CharSequence> by tolerated
    }

/** `lib { }`: native libraries. */
abstract class LibSettings
    @Inject
    internal constructor(
        lock: SettingsLock,
    ) {
        internal val patterns = Patterns("lib.pattern", lock)
        internal val whole = Patterns("lib.sendWhole", lock)

        /** Entries that are native libraries. Unless set, those under `lib`. */
        var pattern: Iterable<CharSequence> by patterns

        /** Libraries that travel whole, never as diffs. */
        var sendWhole: Iterable<CharSequence> by whole
    }

/** `res { }`: resources and assets. */
abstract class ResSettings
    @Inject
    internal constructor(
        lock: SettingsLock,
    ) {
        internal val patterns = Patterns("res.pattern", lock)
        internal val ignored = Patterns("res.ignoreChange", lock)
        internal val tolerated = Patterns("res.ignoreChangeWarning", lock)
        internal val kept = Patterns("res.overlayKeepIds", lock)

        /** `full`: the device rebuilds all resources. `overlay`: it loads the changed ones beside the APK. */
        var mode: String by lock.setting("full")

        /** `0x7f` keeps every id. Another, such as `0x66`, moves what changed to a package of its own. */
        var overlayPackageId: Int by lock.setting(0x7f)

        /** Lets an overlay with a package id of its own load on Android 4.4. */
        var overlayOnAndroid4: Boolean by lock.setting(false)

        /** Resources that must not get a new id, by patterns of `type/name`. */
        var overlayKeepIds: Iterable<CharSequence> by kept

        /** Entries of the resource archive on the device. Unless set, all resources and assets. */
        var pattern: Iterable<CharSequence> by patterns

        /** Entries that stay as the base has them. */
        var ignoreChange: Iterable<CharSequence> by ignored

        /** Entries exempt from the check on animations. */
        var ignoreChangeWarning: Iterable<CharSequence> by tolerated

        /** In KiB. Only a larger entry goes through a custom diff command. */
        var largeModSize: Int by lock.setting(100)
    }

/** `arkHot { }`: a patch from Huawei's Ark compiler, embedded if `<path>/<name>` exists. */
abstract class ArkHotSettings
    @Inject
    internal constructor(
        lock: SettingsLock,
    ) {
        var path: String by lock.setting("arkHot")
        var name: String by lock.setting("patch.apk")
    }

/** `sevenZip { }`: the smallest form of the patch. Compression is built in, so the paths are unused. */
abstract class SevenZipSettings
    @Inject
    internal constructor(
        lock: SettingsLock,
    ) {
        /** When false, `patch_signed_7zip.apk` is not written. */
        var enabled: Boolean by lock.setting(true)
        var path: String? = null
        var zipArtifact: String? = null
    }

/** `live { }`: fixes that take effect without a restart. */
abstract class LiveSettings
    @Inject
    internal constructor(
        private val lock: SettingsLock,
    ) {
        internal val chosen: MutableSet<String> = mutableSetOf()

        /** Refuses a fix that cannot take effect at once. */
        var required: Boolean by lock.setting(false)

        /** Prepares the methods of these packages, and of those below them. */
        fun packages(vararg names: CharSequence) {
            lock.checkChange("live.packages")
            chosen += names.map { it.toString().trim() }
        }
    }

/** `updates { }`: the app fetches its own patches. */
abstract class UpdatesSettings
    @Inject
    internal constructor(
        lock: SettingsLock,
    ) {
        /** Where phones find what [folder] holds. */
        var url: String? by lock.setting(null)

        /** The least time between two checks of one phone. */
        var intervalMinutes: Int by lock.setting(60)

        /** Where patches are published. */
        var folder: Any? by lock.setting(DEFAULT_FOLDER)

        /** The percentage of phones that a new patch is offered to, unless `--share` names one. */
        var share: Any? by lock.setting(null)

        internal val isOn: Boolean get() = given(url) != null

        internal companion object {
            const val DEFAULT_FOLDER = "tinker-updates"
        }
    }

/** `variant(name) { }`: each setting here replaces the module's setting of that name, for one variant. */
abstract class VariantSettings
    @Inject
    internal constructor(
        lock: SettingsLock,
    ) {
        var wiring: String? by lock.setting(null)
        var tinkerId: Any? by lock.setting(null)
        var oldApk: Any? by lock.setting(null)
        var newApk: Any? by lock.setting(null)
        var shippedApk: Any? by lock.setting(null)
        var baseVariant: String? by lock.setting(null)
        var applyMapping: Any? by lock.setting(null)
        var applyResourceMapping: Any? by lock.setting(null)
    }
