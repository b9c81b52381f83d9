package dev.hotpatch.gradle.dsl

import org.gradle.api.GradleException
import kotlin.properties.Delegates
import kotlin.properties.ReadWriteProperty

/**
 * Refuses changes to the settings once tasks run. By then they are task inputs, so a change would reach some tasks
 * and not others, and none that is up to date.
 */
internal class SettingsLock {
    @Volatile
    private var locked = false

    fun lock() {
        locked = true
    }

    fun checkChange(setting: String) {
        if (locked) {
            throw GradleException(
                "The tinkerPatch setting '$setting' was changed while tasks were running, as from doFirst. " +
                    "Set it in the tinkerPatch { } block instead. For a value that is known only later, assign a " +
                    "Provider. For a value per flavor, write tinkerPatch { variant('freeRelease') { oldApk = ... } }.",
            )
        }
    }

    fun <T> setting(default: T): ReadWriteProperty<Any?, T> =
        Delegates.vetoable(default) { property, old, new ->
            if (old.toString() != new.toString()) checkChange(property.name)
            true
        }
}
