package dev.hotpatch.gradle.core

import org.gradle.api.file.RegularFileProperty
import org.gradle.api.provider.Property
import org.gradle.api.provider.ValueSource
import org.gradle.api.provider.ValueSourceParameters

/** A value from an APK's manifest that a script asked for. The configuration cache notices when it changes. */
internal abstract class ManifestValue : ValueSource<String, ManifestValue.Parameters> {
    interface Parameters : ValueSourceParameters {
        val core: Property<Core>
        val apk: RegularFileProperty
        val field: Property<String>
        val name: Property<String>
    }

    override fun obtain(): String? =
        with(parameters) {
            core.get().run("manifestValue", "apk" to apk.get().asFile, "field" to field.get(), "name" to name.orNull)
        } as String?
}
