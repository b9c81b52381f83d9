package dev.hotpatch.gradle

import com.android.build.api.artifact.SingleArtifact
import com.android.build.api.variant.ApplicationVariant
import dev.hotpatch.gradle.dsl.TinkerPatchExtension
import dev.hotpatch.gradle.dsl.VariantSettings
import dev.hotpatch.gradle.dsl.given
import dev.hotpatch.gradle.tasks.BaseInputs
import dev.hotpatch.gradle.tasks.BaselineInputs
import dev.hotpatch.gradle.tasks.BuiltId
import dev.hotpatch.gradle.wiring.Libraries
import dev.hotpatch.gradle.wiring.Wiring
import org.gradle.api.GradleException
import org.gradle.api.Project
import org.gradle.api.file.Directory
import org.gradle.api.file.FileCollection
import org.gradle.api.provider.Provider
import java.io.File
import java.util.concurrent.Callable

/** The settings as they apply to one variant. Each is read when Gradle asks, so that later assignments count. */
internal class VariantChoices(
    private val project: Project,
    private val settings: TinkerPatchExtension,
    private val variant: ApplicationVariant,
    private val variants: Map<String, ApplicationVariant>,
    libraries: Libraries,
) {
    private val store = BaselineStore(project, settings)
    private val own: VariantSettings? get() = settings.variants[variant.name]
    private val oldApk: Any? get() = unlessBaseline(own?.oldApk ?: settings.oldApk)
    private val newApk: Any? get() = given(own?.newApk ?: settings.newApk)
    private val shippedApk: Any? get() = given(own?.shippedApk ?: settings.shippedApk)
    private val applyMapping: Any? get() = unlessBaseline(own?.applyMapping ?: settings.buildConfig.applyMapping)
    private val symbols: Any?
        get() = unlessBaseline(own?.applyResourceMapping ?: settings.buildConfig.applyResourceMapping)

    val pinsIds: Boolean get() = store.wanted.isNotEmpty() || (oldApk ?: baseVariant() ?: symbols) != null

    val baselineRoot: Provider<File> = project.provider(store::root)

    val buildsNewApk: Boolean get() = newApk == null

    val wiring: Wiring by lazy { libraries.wiringOf(variant, AgpInternals(project, variant).isDebuggable()) }

    val tinkerId: Provider<String> =
        project.provider { own?.tinkerId ?: settings.buildConfig.tinkerId ?: defaultId() }.flatMap { id ->
            if (id is Provider<*>) id.map(Any::toString).orElse("") else project.provider(id::toString)
        }

    val shippedApks: FileCollection = path { shippedApk }

    val applyResourceMapping: FileCollection = path { symbols }

    val newApks: FileCollection = path { newApk ?: variant.artifacts.get(SingleArtifact.APK) }

    val ownMapping: FileCollection = path { mappingOf(variant) }

    /** With `shippedApk`, `newApk` is this build after the same step. */
    val newMapping: FileCollection = path { if (buildsNewApk || shippedApk != null) mappingOf(variant) else null }

    val oldMapping: FileCollection = path { baseVariant()?.let(::mappingOf) ?: applyMapping }

    /** Where Tinker puts patches, which for a flavor repeats its name. */
    val outputDirectory: Provider<Directory> =
        project.layout.dir(
            project.provider {
                val flavor = variant.flavorName.orEmpty()
                val root = given(settings.outputFolder) ?: project.layout.buildDirectory.dir("outputs/apk/$flavor")
                project
                    .file(root)
                    .resolve("tinkerPatch")
                    .resolve(flavor)
                    .resolve(variant.buildType.orEmpty())
            },
        )

    fun acceptOption(baseline: Provider<String>) {
        store.options += baseline.map(::requireUnreadBase)
    }

    private fun requireUnreadBase(ids: String): String {
        if (!settings.packageConfig.hasReadBase) return ids
        throw GradleException(
            "packageConfig has read the old APK before Gradle passed on --baseline. Use \"-Pbaseline=$ids\".",
        )
    }

    fun describeId(
        id: BuiltId,
        isBuilt: () -> Boolean = { true },
    ) {
        id.tinkerId.set(project.provider { if (isBuilt()) requireWired() else null }.flatMap { tinkerId })
        id.perSplit.set(project.provider { settings.hasIdPerSplit })
    }

    fun describeBaselines(baselines: BaselineInputs) {
        baselines.variant.set(variant.name)
        baselines.ids.set(project.provider(store::wanted))
        baselines.root.set(baselineRoot)
    }

    fun describeBase(base: BaseInputs) {
        describeBaselines(base.baselines)
        base.apks.from(path { baseVariant()?.artifacts?.get(SingleArtifact.APK) ?: oldApk })
        base.fromVariant.set(project.provider { baseVariant() != null })
    }

    private fun requireWired(): Wiring =
        wiring.takeIf { it != Wiring.NONE } ?: throw GradleException(
            "The variant ${variant.name} takes no patches. To change that, set " +
                "tinkerPatch.variant(\"${variant.name}\") { wiring = \"automatic\" }.",
        )

    /** Such as `1.0+7`. Two releases may share a version's name, but not its code. */
    private fun defaultId(): Any {
        if (wiring != Wiring.AUTOMATIC) return ""
        val output = variant.outputs.first()
        val name = output.versionName.map { "$it".replace(Regex("""[\s,]+"""), "_") }.orElse("")
        val code = output.versionCode.map { if ("$it".toInt() > 0) "$it" else "" }.orElse("")
        return name.zip(code) { left, right -> listOf(left, right).filter(String::isNotEmpty).joinToString("+") }
    }

    /** A baseline replaces whatever the script says about the base. */
    private fun <T : Any> unlessBaseline(setting: T?): T? = given(setting).takeIf { store.wanted.isEmpty() }

    private fun baseVariant(): ApplicationVariant? {
        if (given(own?.oldApk) != null) return null
        val name = unlessBaseline(own?.baseVariant ?: settings.baseVariant.takeIf { oldApk == null })
        if (name == null || name == variant.name) return null
        return variants[name] ?: throw GradleException("baseVariant is '$name', which is none of ${variants.keys}.")
    }

    private fun mappingOf(variant: ApplicationVariant): Provider<*> =
        variant.artifacts.get(SingleArtifact.OBFUSCATION_MAPPING_FILE)

    private fun path(setting: () -> Any?): FileCollection = project.files(Callable { project.inputPath(setting()) })
}
