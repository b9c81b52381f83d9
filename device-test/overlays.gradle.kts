// Makes the sample's fix into overlay patches of each kind with the command line, in build/overlays.

val cargoRun: List<String> = listOf(rootProject.extra["cargo"].toString(), "run", "--quiet", "--locked")
val apks: List<File> =
    listOf("shipped", "release").map { rootDir.resolve("sample-app/build/outputs/apk/$it/sample-app-$it.apk") }

/** Where the Android plugin keeps the debug key, which signs the sample. */
fun debugKeystore(): File {
    val android = project(":sample-app").extensions.getByName("android")
    val configs = android.withGroovyBuilder { getProperty("signingConfigs") } as NamedDomainObjectCollection<*>
    return configs.getByName("debug").withGroovyBuilder { getProperty("storeFile") } as File
}

val flagsByKind: Map<String, List<String>> =
    mapOf(
        "inPlace" to listOf(),
        "apart" to listOf("--overlay-package-id", "0x66"),
        "resourcesOnly" to
            listOf("--config", file("resources-only.xml").path, "--waive", "change-not-covered:classes.dex"),
    )

for ((kind, flags) in flagsByKind) {
    tasks.register<Exec>("${kind}Patch") {
        dependsOn(":sample-app:assembleShipped", ":sample-app:assembleRelease")
        workingDir = rootDir
        environment("HOTPATCH_STORE_PASSWORD", "android")
        commandLine(cargoRun + listOf("--bin", "hotpatch", "--", "diff") + apks + flags)
        args("--quiet", "--resources", "overlay", "--out", file("build/overlays/$kind"))
        args("--keystore", debugKeystore(), "--alias", "AndroidDebugKey")
    }
}

tasks.register("overlayPatches") {
    dependsOn(flagsByKind.keys.map { "${it}Patch" })
}

for (kind in listOf("inPlace", "apart")) {
    tasks.register<Exec>("judge${kind.replaceFirstChar(Char::uppercase)}Overlay") {
        group = "verification"
        description = "Resolves the sample's resources with Android's native code, with the overlay and in the fix."
        dependsOn("${kind}Patch")
        workingDir = rootDir
        commandLine(cargoRun + listOf("--example", "judge_overlay", "--") + apks)
        args(file("build/overlays/$kind/patch_signed.apk"))
    }
}

evaluationDependsOn(":sample-app")
