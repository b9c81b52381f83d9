package dev.hotpatch.gradle

import com.android.build.api.AndroidPluginVersion
import com.android.build.api.artifact.MultipleArtifact
import com.android.build.api.artifact.SingleArtifact
import com.android.build.api.variant.ApplicationVariant
import com.android.build.api.variant.GeneratesApk
import dev.hotpatch.gradle.dsl.TinkerPatchExtension
import dev.hotpatch.gradle.dsl.customDiff
import dev.hotpatch.gradle.dsl.forManifest
import dev.hotpatch.gradle.dsl.given
import dev.hotpatch.gradle.dsl.options
import dev.hotpatch.gradle.dsl.r8Wishes
import dev.hotpatch.gradle.dsl.requestJson
import dev.hotpatch.gradle.tasks.ArchiveTask
import dev.hotpatch.gradle.tasks.BuiltId
import dev.hotpatch.gradle.tasks.CheckBaseTask
import dev.hotpatch.gradle.tasks.DiagnoseTask
import dev.hotpatch.gradle.tasks.DoctorTask
import dev.hotpatch.gradle.tasks.KeepRulesTask
import dev.hotpatch.gradle.tasks.MainDexRulesTask
import dev.hotpatch.gradle.tasks.MakePatchTask
import dev.hotpatch.gradle.tasks.PinIdsTask
import dev.hotpatch.gradle.tasks.RulesTask
import dev.hotpatch.gradle.tasks.StampManifestTask
import dev.hotpatch.gradle.wiring.Wiring
import org.gradle.api.Project
import org.gradle.api.Task
import org.gradle.api.file.RegularFile
import org.gradle.api.provider.Provider
import org.gradle.api.tasks.Sync
import org.gradle.api.tasks.TaskProvider
import java.util.concurrent.Callable

/** Registers one variant's tasks and connects them to AGP through its public variant API. */
internal class VariantWiring(
    private val project: Project,
    private val settings: TinkerPatchExtension,
    private val variant: ApplicationVariant,
    private val choices: VariantChoices,
    private val agpVersion: AndroidPluginVersion,
) {
    private val suffix = variant.name.capitalised()
    private val agp = AgpInternals(project, variant)
    private val wiringWord = project.provider { choices.wiring.word }
    private val takesPatches: Boolean get() = choices.wiring != Wiring.NONE

    fun wire() {
        val manifest = stampManifest()
        stampSplits()
        pinIds()
        addKeepRules(manifest)
        addMainDexRules(manifest)
        isolateLoader(manifest)
        guardClasses(manifest)
        prepareLive(manifest)
        doctor()
        archive()
        val patch = makePatch(checkBase())
        copyLogs(patch)
        ShippingWiring(project, settings, variant, choices).wire(patch)
    }

    private fun stampManifest(): TaskProvider<StampManifestTask> {
        val task =
            register<StampManifestTask>("tinkerProcess${suffix}Manifest", "Puts TINKER_ID into the manifest") {
                tinkerId.set(choices.tinkerId)
                wiring.set(wiringWord)
                needsInstaller.set(project.provider { settings.needsInstaller })
                updates.set(project.provider(settings.updates::forManifest))
                flavor.set(variant.flavorName.orEmpty())
                applicationClass.set(intermediate("application_class.txt"))
            }
        variant.artifacts
            .use(task)
            .wiredWithFiles(StampManifestTask::mergedManifest, StampManifestTask::stampedManifest)
            .toTransform(SingleArtifact.MERGED_MANIFEST)
        variant.sources.java?.addGeneratedSourceDirectory(task, StampManifestTask::sources)
        return task
    }

    private fun stampSplits() {
        agp.afterSplitManifests(wanted = { takesPatches && settings.hasIdPerSplit }) {
            project.objects.newInstance(BuiltId::class.java).also { choices.describeId(it) }
        }
    }

    private fun pinIds() {
        val ids = intermediate("public.txt")
        val marksPublic = project.ownProperty("tinker.aapt2.public")?.trim().toBoolean()
        val publics = intermediate("values_tinker_public.arsc.flat").takeIf { marksPublic }
        val task =
            register<PinIdsTask>("tinkerProcess${suffix}ResourceId", "Pins the base's resource ids") {
                choices.describeBase(base)
                symbols.from(choices.applyResourceMapping)
                resourceDirs.from(Callable { if (choices.pinsIds) agp.resourceDirs() else listOf() })
                applicationId.set(variant.applicationId)
                hasOwnStableIds.set(project.provider(agp::hasOwnStableIds))
                stableIds.set(ids)
                publicXml.set(intermediate("public.xml"))
                idsXml.set(intermediate("ids.xml"))
                publics?.let { compiledPublics.set(it) }
            }
        // The paths enter the cache key of AGP's link task, so a build with nothing to pin goes without them.
        val arguments =
            project.provider {
                mapOf("--stable-ids" to ids.takeUnless { agp.hasOwnStableIds() }, "-R" to publics)
                    .filter { choices.pinsIds }
                    .flatMap { (flag, file) -> file?.let { listOf(flag, it.get().asFile.absolutePath) }.orEmpty() }
            }
        // From AGP 8.4 ApplicationVariant declares this getter again, with a type that older versions lack.
        (variant as GeneratesApk).androidResources.aaptAdditionalParameters.addAll(arguments)
        agp.linkWith(project.files(listOfNotNull(ids, publics)).builtBy(task))
    }

    private fun addKeepRules(manifest: TaskProvider<StampManifestTask>) {
        val task =
            register<KeepRulesTask>("tinkerProcess${suffix}Proguard", "Writes the shrinker rules that Tinker needs") {
                describeLoader(manifest)
                choices.describeBaselines(baselines)
                mapping.from(choices.oldMapping)
                wishes.set(project.provider(settings.buildConfig::r8Wishes))
                wiring.set(wiringWord)
                setup.set(intermediate("r8_setup.txt"))
                hashesSourceFile.set(agpVersion >= AndroidPluginVersion(8, 12))
                repackages.set(agpVersion >= AndroidPluginVersion(9, 1))
                ownRules.from(Callable(agp::ownRuleFiles))
                rules.set(intermediate("tinker_proguard.pro"))
                mappingCopy.set(intermediate("base_mapping.txt"))
            }
        variant.proguardFiles.add(task.flatMap(KeepRulesTask::rules))
        agp.setUpR8(task.flatMap(KeepRulesTask::setup))
    }

    private fun addMainDexRules(manifest: TaskProvider<StampManifestTask>) {
        val task =
            register<MainDexRulesTask>("tinkerProcess${suffix}MultidexKeep", "Keeps the loader in the main dex") {
                describeLoader(manifest)
                copy.set(intermediate("tinker_multidexkeep.pro"))
            }
        variant.artifacts
            .use(task)
            .wiredWith(MainDexRulesTask::otherRules, MainDexRulesTask::rules)
            .toTransform(MultipleArtifact.MULTIDEX_KEEP_PROGUARD)
    }

    private fun isolateLoader(manifest: TaskProvider<StampManifestTask>) {
        agp.isolateLoaderAfterR8(
            wanted = { takesPatches && settings.buildConfig.isolateLoader },
            applicationClass = manifest.flatMap(StampManifestTask::applicationClass),
            patterns = ::loaderPatterns,
        )
    }

    private fun guardClasses(manifest: TaskProvider<StampManifestTask>) {
        agp.guardClassesAfterR8(
            wanted = { settings.buildConfig.guardPreVerification && takesPatches },
            applicationClass = manifest.flatMap(StampManifestTask::applicationClass),
            patterns = ::loaderPatterns,
        )
    }

    private fun prepareLive(manifest: TaskProvider<StampManifestTask>) {
        agp.prepareLiveAfterR8(
            packages = { if (takesPatches) settings.live.chosen.toList() else listOf() },
            applicationClass = manifest.flatMap(StampManifestTask::applicationClass),
            patterns = ::loaderPatterns,
        )
    }

    private fun doctor() {
        val diagnose =
            register<DiagnoseTask>("tinkerDiagnose$suffix", "Examines the finished APKs") {
                group = null
                apks.set(variant.artifacts.get(SingleArtifact.APK))
                mapping.from(choices.ownMapping)
                loader.set(project.provider(::loaderPatterns))
                runtime.set(project.provider { given(settings.runtime) })
                waivers.set(project.provider(settings.waivers::toList))
                dynamicFeatures.set(project.provider(agp::dynamicFeatures))
                diagnosis.set(intermediate("doctor.txt"))
            }
        val doctor =
            register<DoctorTask>("tinkerDoctor$suffix", "Says whether the APKs can be patched later") {
                group = TASK_GROUP
                diagnosis.set(diagnose.flatMap(DiagnoseTask::diagnosis))
            }
        agp.assembleWith { if (takesPatches) listOf(doctor) else listOf() }
    }

    private fun archive() {
        val built = variant
        register<ArchiveTask>("tinkerArchive$suffix", "Stores this build as a baseline for later patches") {
            dependsOn("assemble$suffix")
            choices.acceptOption(baseline)
            variant.set(built.name)
            choices.describeId(builtId)
            apks.set(built.artifacts.get(SingleArtifact.APK))
            mapping.set(built.artifacts.get(SingleArtifact.OBFUSCATION_MAPPING_FILE))
            forOneDevice.set(agp.buildsForOneDevice())
            root.set(choices.baselineRoot)
        }
    }

    private fun checkBase(): TaskProvider<CheckBaseTask> {
        val task =
            register<CheckBaseTask>("tinkerCheck${suffix}Base", "Checks that there is a base to patch") {
                group = null
                choices.describeBase(base)
                lacksKey.set(project.provider { settings.useSign && agp.signingKey() == null })
            }
        agp.startBuildAfter(task)
        return task
    }

    private fun makePatch(checkBase: TaskProvider<CheckBaseTask>): TaskProvider<MakePatchTask> =
        register<MakePatchTask>("tinkerPatch$suffix", "Builds the patch from the base to this build") {
            dependsOn(checkBase, Callable { if (choices.buildsNewApk) listOf("assemble$suffix") else listOf() })
            choices.describeBase(base)
            choices.acceptOption(baseline)
            shippedApks.from(choices.shippedApks)
            newApks.from(choices.newApks)
            dynamicFeatures.set(project.provider { if (choices.buildsNewApk) agp.dynamicFeatures() else listOf() })
            choices.describeId(builtId, choices::buildsNewApk)
            oldMapping.from(choices.oldMapping)
            newMapping.from(choices.newMapping)
            arkHotPatch.from(Callable { project.inputPath("${settings.arkHot.path}/${settings.arkHot.name}") })
            request.set(project.provider(settings::requestJson))
            dexMode.set(project.provider { settings.dex.dexMode })
            options.set(project.provider(settings::options))
            resourceMode.set(project.provider { settings.res.mode })
            apkFields.set(
                project.provider { with(settings.packageConfig) { byApk.keys.associateWith(::getApkSpecFields) } },
            )
            key.set(project.provider { if (settings.useSign) agp.signingKey() else null })
            outputDirectory.set(choices.outputDirectory)
            ownsOutputDirectory.set(project.provider { given(settings.outputFolder) == null })
            runsCustomDiff.set(project.provider { settings.customDiff() != null })
            written.set(intermediate("patches.txt"))
            made.set(intermediate("made_patches.json"))
        }

    /** Scripts written for Tinker read these from its work folder. */
    private fun copyLogs(patch: TaskProvider<MakePatchTask>) {
        val copy =
            register<Sync>("tinkerCopy${suffix}Logs", "Copies the logs to where Tinker puts them") {
                group = null
                from(patch.flatMap(MakePatchTask::outputDirectory)) { it.include("*log.txt", "tinker_result/**") }
                into(project.layout.buildDirectory.dir("tmp/tinkerPatch"))
            }
        patch.configure { it.finalizedBy(copy) }
    }

    private fun RulesTask.describeLoader(manifest: TaskProvider<StampManifestTask>) {
        applicationClass.set(manifest.flatMap(StampManifestTask::applicationClass))
        loader.set(project.provider(::loaderPatterns))
    }

    private fun loaderPatterns(): List<String> {
        val loaders = settings.dex.loaders
        return loaders.orNull().orEmpty()
    }

    private fun intermediate(file: String): Provider<RegularFile> =
        project.layout.buildDirectory.file("intermediates/tinker_intermediates/${variant.name}/$file")

    private inline fun <reified T : Task> register(
        taskName: String,
        purpose: String,
        crossinline configure: T.() -> Unit,
    ): TaskProvider<T> =
        project.tasks.register(taskName, T::class.java) {
            it.description = "$purpose, for ${variant.name}."
            it.configure()
        }
}

/** The module's own `ext` or a Gradle property. `findProperty` would read the parent, which isolated projects forbid. */
private fun Project.ownProperty(name: String): String? =
    with(extensions.extraProperties) { if (has(name)) get(name)?.toString() else providers.gradleProperty(name).orNull }
