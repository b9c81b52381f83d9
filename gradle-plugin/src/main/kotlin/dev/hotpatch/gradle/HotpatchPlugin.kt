package dev.hotpatch.gradle

import dev.hotpatch.gradle.dsl.SettingsLock
import dev.hotpatch.gradle.dsl.TinkerPatchExtension
import org.gradle.api.GradleException
import org.gradle.api.Plugin
import org.gradle.api.Project

private const val ANDROID_APPLICATION = "com.android.application"

/** Adds `tinkerPatch { }` and Tinker's tasks to an Android application module. It names no AGP type itself. */
class HotpatchPlugin : Plugin<Project> {
    override fun apply(project: Project) {
        if (project.extensions.findByName("tinkerPatch") != null) {
            throw GradleException("hotpatch replaces Tinker's plugin. Remove 'com.tencent.tinker.patch' from $project.")
        }
        val lock = SettingsLock()
        val settings = project.extensions.create("tinkerPatch", TinkerPatchExtension::class.java, project, lock)

        project.pluginManager.withPlugin(ANDROID_APPLICATION) {
            requireVisibleAgp()
            ModuleWiring(project, settings).wire()
        }
        project.afterEvaluate {
            if (!project.pluginManager.hasPlugin(ANDROID_APPLICATION)) {
                throw GradleException("hotpatch patches apps. Apply it in the module that has '$ANDROID_APPLICATION'.")
            }
            // Registered this late so that a script's own whenReady can still change settings.
            project.gradle.taskGraph.whenReady { lock.lock() }
        }
    }

    private fun requireVisibleAgp() {
        try {
            Class.forName("com.android.build.api.variant.CanMinifyCode")
        } catch (error: ClassNotFoundException) {
            throw GradleException(
                "hotpatch needs the Android Gradle Plugin 7.4 or later on its own class path. Upgrade it if it is " +
                    "older, and declare both plugins in the same buildscript { } or plugins { } block.",
                error,
            )
        }
    }
}
