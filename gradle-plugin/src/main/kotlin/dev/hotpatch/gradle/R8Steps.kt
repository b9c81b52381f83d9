package dev.hotpatch.gradle

import dev.hotpatch.gradle.core.Core
import org.gradle.api.Action
import org.gradle.api.GradleException
import org.gradle.api.Project
import org.gradle.api.Task
import org.gradle.api.file.Directory
import org.gradle.api.file.DirectoryProperty
import org.gradle.api.file.FileCollection
import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.Provider
import org.gradle.api.services.BuildService
import org.gradle.api.services.BuildServiceParameters
import java.io.File

// The steps that AGP's R8 task gets before and after its own.

/** R8 has no rule or flag for this, only a system property, which holds for the whole daemon. */
private const val NO_MERGING = "com.android.tools.r8.disableHorizontalClassMerging"

/** Set while [NO_MERGING] is ours, and not the user's. */
private const val NO_MERGING_IS_OURS = "dev.hotpatch.stoppedClassMerging"

/** Lets one R8 task run at a time, so that each sees the property as it set it. */
internal abstract class R8Turn : BuildService<BuildServiceParameters.None> {
    companion object {
        fun of(project: Project): Provider<R8Turn> =
            project.gradle.sharedServices.registerIfAbsent("hotpatchR8Turn", R8Turn::class.java) {
                it.maxParallelUsages.set(1)
            }
    }
}

private fun resumeMerging() {
    if (System.clearProperty(NO_MERGING_IS_OURS) != null) System.clearProperty(NO_MERGING)
}

internal class StartR8(
    private val core: Core,
    private val setup: FileCollection,
) : Action<Task> {
    override fun execute(task: Task) {
        // A failed R8 task leaves the property set. Gradle itself clears it when the build ends.
        resumeMerging()
        val classes = (task.read("classes") as? FileCollection)?.toList().orEmpty()
        val stopsMerging = core.run("startR8", "setup" to setup.singleFile, "classes" to classes) == "true"
        if (stopsMerging && System.getProperty(NO_MERGING) == null) {
            for (property in listOf(NO_MERGING, NO_MERGING_IS_OURS)) System.setProperty(property, "true")
        }
    }
}

internal class FinishR8(
    private val core: Core,
    private val setup: FileCollection,
) : Action<Task> {
    override fun execute(task: Task) {
        resumeMerging()
        val mapping = (task.read("mappingFile") as? RegularFileProperty)?.orNull
        val folder = task.dexFolder()
        if (mapping == null || folder == null) {
            task.logger.warn("warning: stableClasses does not work with this Android Gradle Plugin. Upgrade hotpatch.")
            return
        }
        core.run("finishR8", "setup" to setup.singleFile, "mapping" to mapping.asFile, "dexFolder" to folder.asFile)
    }
}

/** Up to AGP 8, an app with dynamic features has the second in place of the first. */
private fun Task.dexFolder(): Directory? =
    listOf("outputDex", "baseDexDir").firstNotNullOfOrNull { (read(it) as? DirectoryProperty)?.orNull }

private fun Task.requireDexFolder(setting: String): File =
    dexFolder()?.asFile
        ?: throw GradleException("$setting does not work with this Android Gradle Plugin. Upgrade hotpatch.")

internal class IsolateLoader(
    private val core: Core,
    private val applicationClass: FileCollection,
    private val patterns: List<String>,
    private val minSdk: Int,
) : Action<Task> {
    override fun execute(task: Task) {
        val folder = task.dexFolder()
        if (folder == null) {
            task.logger.warn("warning: isolateLoader does not work with this Android Gradle Plugin. Upgrade hotpatch.")
            return
        }
        core.run(
            "isolateLoader",
            "dexFolder" to folder.asFile,
            "applicationClass" to applicationClass.singleFile,
            "patterns" to patterns,
            "minSdk" to minSdk,
        )
    }
}

internal class GuardClasses(
    private val core: Core,
    private val applicationClass: FileCollection,
    private val patterns: List<String>,
) : Action<Task> {
    override fun execute(task: Task) {
        core.run(
            "guardClasses",
            "dexFolder" to task.requireDexFolder("guardPreVerification"),
            "applicationClass" to applicationClass.singleFile,
            "patterns" to patterns,
        )
    }
}

internal class PrepareLive(
    private val core: Core,
    private val packages: List<String>,
    private val applicationClass: FileCollection,
    private val patterns: List<String>,
) : Action<Task> {
    override fun execute(task: Task) {
        core.run(
            "prepareLive",
            "dexFolder" to task.requireDexFolder("live.packages"),
            "mapping" to (task.read("mappingFile") as? RegularFileProperty)?.orNull?.asFile,
            "packages" to packages,
            "applicationClass" to applicationClass.singleFile,
            "patterns" to patterns,
        )
    }
}
