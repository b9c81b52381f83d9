package dev.hotpatch.gradle.dsl

import dev.hotpatch.gradle.BaselineStore
import dev.hotpatch.gradle.core.Core
import dev.hotpatch.gradle.core.ManifestValue
import dev.hotpatch.gradle.inputPath
import org.gradle.api.GradleException
import org.gradle.api.Project
import java.io.File
import javax.inject.Inject

/** `packageConfig { }`: pairs for the patch's `package_meta.txt`. The spelling `APk` is Tinker's. */
abstract class PackageConfigSettings
    @Inject
    internal constructor(
        private val project: Project,
        private val lock: SettingsLock,
    ) {
        internal val general: MutableMap<String, Any?> = mutableMapOf()
        internal val byApk: MutableMap<String, MutableMap<String, Any?>> = mutableMapOf()

        internal var hasReadBase: Boolean = false

        /** Adds a pair. The value is text, a number or a provider. */
        fun configField(
            name: String,
            value: Any?,
        ) {
            lock.checkChange("packageConfig.configField")
            general[name] = value
        }

        /** Adds a pair to the patch for the new APK whose file name is [apkName]. */
        fun configApkSpecField(
            apkName: String,
            name: String,
            value: Any?,
        ) {
            lock.checkChange("packageConfig.configApkSpecField")
            byApk.getOrPut(apkName, ::mutableMapOf)[name] = value
        }

        fun getFields(): Map<String, String> = texts(general)

        fun getApkSpecFields(apkName: String): Map<String, String> = texts(byApk[apkName].orEmpty())

        fun getVersionCodeFromOldAPk(): String? = getVersionCodeFromApk(base())

        fun getVersionNameFromOldAPk(): String? = getVersionNameFromApk(base())

        fun getMinSdkVersionFromOldAPk(): String? = getMinSdkVersionFromApk(base())

        fun getMetaDataFromOldApk(name: String): String? = getMetaDataFromApk(base(), name)

        fun getVersionCodeFromApk(apk: File): String? = read(apk, "versionCode")

        fun getVersionNameFromApk(apk: File): String? = read(apk, "versionName")

        fun getMinSdkVersionFromApk(apk: File): String? = read(apk, "minSdk")

        fun getMetaDataFromApk(
            apk: File,
            name: String,
        ): String? = read(apk, "metaData", name)

        private fun texts(pairs: Map<String, Any?>): Map<String, String> =
            pairs.mapValues { textOf(it.value).orEmpty() }

        private fun base(): File {
            hasReadBase = true
            val settings = project.extensions.getByType(TinkerPatchExtension::class.java)
            return BaselineStore(project, settings).firstWanted()
                ?: project.files(project.inputPath(settings.oldApk)).firstOrNull()
                ?: throw GradleException(
                    "packageConfig reads the old APK, but oldApk is not set. Set it first, or use -Pbaseline, " +
                        "because --baseline comes too late for a script.",
                )
        }

        private fun read(
            apk: File,
            field: String,
            name: String? = null,
        ): String? =
            project.providers
                .of(ManifestValue::class.java) {
                    it.parameters.core.set(Core.of(project))
                    it.parameters.apk.set(project.file(apk))
                    it.parameters.field.set(field)
                    it.parameters.name.set(name)
                }.orNull
    }
