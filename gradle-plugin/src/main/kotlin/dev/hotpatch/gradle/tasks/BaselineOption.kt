package dev.hotpatch.gradle.tasks

import org.gradle.api.DefaultTask
import org.gradle.api.provider.Property
import org.gradle.api.tasks.Internal
import org.gradle.api.tasks.UntrackedTask
import org.gradle.api.tasks.options.Option

/** `--baseline`, which is `-Pbaseline` for one task's variants. PowerShell splits the latter at the first dot. */
internal interface BaselineOption {
    /** It reaches the inputs through the variant's `BaselineStore`. */
    @get:Internal
    @get:Option(option = "baseline", description = "The ids of the archived releases that this build is a fix for.")
    val baseline: Property<String>
}

/** Only depends on the patch task of each flavor. */
@UntrackedTask(because = "It has no action")
internal abstract class PatchAllFlavorsTask :
    DefaultTask(),
    BaselineOption
