package dev.hotpatch.gradle

import com.android.build.api.variant.AndroidVersion
import com.android.build.api.variant.ApplicationVariant
import dev.hotpatch.gradle.core.Core
import dev.hotpatch.gradle.tasks.BuiltId
import dev.hotpatch.gradle.tasks.SigningKey
import org.gradle.api.Action
import org.gradle.api.GradleException
import org.gradle.api.NamedDomainObjectCollection
import org.gradle.api.Project
import org.gradle.api.Task
import org.gradle.api.attributes.Attribute
import org.gradle.api.file.DirectoryProperty
import org.gradle.api.file.FileCollection
import org.gradle.api.file.RegularFile
import org.gradle.api.provider.Provider
import org.gradle.api.tasks.PathSensitivity
import org.gradle.api.tasks.TaskProvider
import java.io.File
import java.util.concurrent.Callable

/**
 * Everything that AGP's variant API does not offer: its tasks by name, its internal getters, and its DSL, whose
 * signatures differ between versions. When a new AGP breaks the plugin, look here first.
 */
internal class AgpInternals(
    private val project: Project,
    private val variant: ApplicationVariant,
) {
    private val suffix = variant.name.capitalised()
    private val android: Any get() = project.extensions.getByName("android")

    /** AGP tracks aapt2's arguments, but neither the content nor the producer of a file that they name. */
    fun linkWith(files: FileCollection) {
        configure("process${suffix}Resources", "bundle${suffix}Resources") {
            it.inputs
                .files(files)
                .withPropertyName("hotpatchIds")
                .withPathSensitivity(PathSensitivity.NONE)
        }
    }

    /** The public manifest is one for all splits. Only the task that copies it for each knows them apart. */
    fun afterSplitManifests(
        wanted: () -> Boolean,
        builtId: () -> BuiltId,
    ) {
        configure("process${suffix}Manifest") {
            if (wanted()) it.doLast(StampSplits(Core.of(project), builtId()))
        }
    }

    /** The keep rules repeat [setup], so it needs no input of its own. */
    fun setUpR8(setup: Provider<RegularFile>) {
        configure("minify${suffix}WithR8") { task ->
            task.usesService(R8Turn.of(project))
            task.doFirst(StartR8(Core.of(project), project.files(setup)))
            task.doLast(FinishR8(Core.of(project), project.files(setup)))
        }
    }

    /** No public artifact lies between R8 and packaging, so R8's own task gets one more step. */
    fun isolateLoaderAfterR8(
        wanted: () -> Boolean,
        applicationClass: Provider<RegularFile>,
        patterns: () -> List<String>,
    ) {
        configure("minify${suffix}WithR8") { task ->
            task.inputs.property("hotpatchIsolatesLoader", wanted())
            if (!wanted()) return@configure
            val core = Core.of(project)
            val minSdk = (variant.read("minSdk") ?: variant.read("minSdkVersion")) as AndroidVersion
            task.inputs.property("hotpatchLoader", patterns())
            task.inputs.property("hotpatchMinSdk", minSdk.apiLevel)
            task.inputs
                .files(listOfNotNull(applicationClass, core.replacementLibrary))
                .withPropertyName("hotpatchFiles")
                .withPathSensitivity(PathSensitivity.NONE)
            task.doLast(IsolateLoader(core, project.files(applicationClass), patterns(), minSdk.apiLevel))
        }
    }

    fun guardClassesAfterR8(
        wanted: () -> Boolean,
        applicationClass: Provider<RegularFile>,
        patterns: () -> List<String>,
    ) {
        configure("minify${suffix}WithR8") { task ->
            if (!wanted()) return@configure
            task.inputs.property("hotpatchGuard", patterns())
            task.doLast(GuardClasses(Core.of(project), project.files(applicationClass), patterns()))
        }
    }

    /** It must be the last step, so it is asked for after the others. */
    fun prepareLiveAfterR8(
        packages: () -> List<String>,
        applicationClass: Provider<RegularFile>,
        patterns: () -> List<String>,
    ) {
        configure("minify${suffix}WithR8") { task ->
            if (packages().isEmpty()) return@configure
            task.inputs.property("hotpatchLive", packages() + patterns())
            task.doLast(PrepareLive(Core.of(project), packages(), project.files(applicationClass), patterns()))
        }
    }

    fun runsR8(): Boolean = "minify${suffix}WithR8" in project.tasks.names

    /** A build for one device is never a base, and an IDE's Run button should not wait for it. */
    fun assembleWith(tasks: Callable<List<TaskProvider<*>>>) {
        configure("assemble$suffix") { if (!buildsForOneDevice()) it.dependsOn(tasks) }
    }

    fun isDebuggable(): Boolean {
        val buildType = find("buildTypes", variant.buildType) ?: return false
        return buildType.javaClass.getMethod("isDebuggable").invoke(buildType) == true
    }

    fun buildsForOneDevice(): Boolean =
        listOf("abi", "api").any { project.providers.gradleProperty("android.injected.build.$it").isPresent }

    fun startBuildAfter(task: TaskProvider<*>) {
        configure("pre${suffix}Build") { it.mustRunAfter(task) }
    }

    fun hasOwnStableIds(): Boolean {
        val parameters = android.read("androidResources")?.read("additionalParameters") as? Iterable<*>
        return parameters?.any { "--stable-ids" in it.toString() } == true
    }

    /** The Gradle paths of the app's dynamic feature modules. */
    fun dynamicFeatures(): List<String> = (android.read("dynamicFeatures") as? Iterable<*>)?.map { "$it" }.orEmpty()

    /** The uncompiled `res` folders of the variant and of its libraries. */
    fun resourceDirs(): List<Any> {
        val artifactType = Attribute.of("artifactType", String::class.java)
        val libraries =
            variant.runtimeConfiguration.incoming.artifactView { it.attributes.attribute(artifactType, "android-res") }
        return listOfNotNull(variant.sources.res?.all, libraries.files)
    }

    /** The shrinker rules that the script names, without those that AGP generates. */
    fun ownRuleFiles(): List<File> {
        val generated =
            project.layout.buildDirectory.asFile
                .get()
        return dimensions()
            .flatMap { (it.read("proguardFiles") as? Iterable<*>)?.filterIsInstance<File>().orEmpty() }
            .filterNot { it.startsWith(generated) }
    }

    /** The key that signs the APK. The variant's own copy is internal, but alone shows another plugin's choice. */
    fun signingKey(): SigningKey? =
        injectedKey()
            ?: variant.read("signingConfig")?.let { keyOf(it.read("delegate") ?: it) }
            ?: dimensions().firstNotNullOfOrNull { it.read("signingConfig") }?.let(::keyOf)

    /** What Android Studio's "Generate Signed APK" passes. */
    private fun injectedKey(): SigningKey? {
        val (store, storePassword, alias, keyPassword) =
            listOf("store.file", "store.password", "key.alias", "key.password").map {
                project.providers.gradleProperty("android.injected.signing.$it").orNull ?: return null
            }
        return SigningKey(project.file(store), storePassword, alias, keyPassword)
    }

    private fun keyOf(config: Any): SigningKey? {
        fun value(name: String): Any? = config.read(name).let { if (it is Provider<*>) it.orNull else it }
        return SigningKey(
            storeFile = value("storeFile") as? File ?: return null,
            storePassword = value("storePassword") as? String ?: return null,
            keyAlias = value("keyAlias") as? String ?: return null,
            keyPassword = value("keyPassword") as? String ?: return null,
        )
    }

    /** The DSL objects that make up the variant, strongest first. */
    private fun dimensions(): List<Any> {
        val flavors = variant.productFlavors.map { find("productFlavors", it.second) }
        return (listOf(find("buildTypes", variant.buildType)) + flavors + android.read("defaultConfig")).filterNotNull()
    }

    private fun find(
        container: String,
        name: String?,
    ): Any? = name?.let { (android.read(container) as? NamedDomainObjectCollection<*>)?.findByName(it) }

    /** AGP registers its tasks after the variant callbacks, so `tasks.named` would come too early. */
    private fun configure(
        vararg names: String,
        action: (Task) -> Unit,
    ) {
        project.tasks.configureEach { if (it.name in names) action(it) }
    }
}

/** The id needs no input of its own: it is in the manifest that the task reads. */
private class StampSplits(
    private val core: Core,
    private val builtId: BuiltId,
) : Action<Task> {
    override fun execute(task: Task) {
        val folder =
            task.read("multiApkManifestOutputDirectory") as? DirectoryProperty
                ?: throw GradleException(
                    "appendOutputNameToTinkerId does not work with this Android Gradle Plugin. Upgrade hotpatch.",
                )
        core.run("stampSplits", "folder" to folder.get().asFile, "builtId" to builtId.toArgument())
    }
}

/** The value of a public getter, or null if this AGP has none of that name. */
internal fun Any.read(property: String): Any? {
    val getter = "get${property.capitalised()}"
    return javaClass.methods.find { it.name == getter && it.parameterCount == 0 }?.invoke(this)
}
