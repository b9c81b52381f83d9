// Compiles the Rust core and packs it into the plugin's jar.
//   -Photpatch.cargoProfile=dev   builds faster and runs slower than the default, release.
//   -Photpatch.prebuiltLibraries=DIR   packs DIR/<os>-<arch>/<library> and compiles nothing.

val cargo: String = extra["cargo"].toString()
val workspace: Directory = layout.projectDirectory.dir("..")
val profile: String = providers.gradleProperty("hotpatch.cargoProfile").getOrElse("release")
val prebuilt: String? = providers.gradleProperty("hotpatch.prebuiltLibraries").orNull
val cargoOutput: Directory = workspace.dir("target").dir(if (profile == "dev") "debug" else profile)

/** The same name as in NativeLibrary.kt. */
fun thisPlatform(): String {
    val os = System.getProperty("os.name").lowercase().replace(" ", "")
    val family = listOf("macos", "windows").find(os::startsWith) ?: os
    val arch = System.getProperty("os.arch")
    return "$family-${mapOf("amd64" to "x86_64", "arm64" to "aarch64")[arch] ?: arch}"
}

fun cargoBuild(
    name: String,
    library: String,
    vararg target: String,
): TaskProvider<Exec> =
    tasks.register<Exec>(name) {
        workingDir(workspace)
        commandLine(cargo, "build", "--locked", "--package", "hotpatch-jni", "--profile", profile)
        args("--target-dir", workspace.dir("target").asFile.path, *target)
        inputs
            .files(fileTree(workspace.dir("native")), workspace.file("Cargo.toml"), workspace.file("Cargo.lock"))
            .withPropertyName("sources")
            .withPathSensitivity(PathSensitivity.RELATIVE)
        outputs.file(cargoOutput.file(library))
    }

val core: TaskProvider<Exec> = cargoBuild("cargoBuild", System.mapLibraryName("hotpatch_jni"), "--lib")

tasks.named<Copy>("processResources") {
    if (prebuilt == null) {
        from(core) { into("dev/hotpatch/gradle/core/${thisPlatform()}") }
    } else {
        val libraries = fileTree(workspace.dir(prebuilt)) { include("*-*/*hotpatch_jni.*") }
        if (libraries.isEmpty) throw GradleException("$prebuilt holds no <os>-<arch>/<library>.")
        from(libraries) { into("dev/hotpatch/gradle/core") }
    }
}

val panickingFile = "examples/${System.mapLibraryName("panicking")}"
val panicking: TaskProvider<Exec> = cargoBuild("cargoBuildPanicking", panickingFile, "--example", "panicking")

tasks.named<Test>("test") {
    inputs.files(panicking).withPropertyName("panickingLibrary")
    // The tests take Tinker's appliers and ART from the Rust test kit.
    inputs.dir(workspace.dir("native/testkit")).withPropertyName("testKit")
    systemProperty("hotpatch.cargo", cargo)
    systemProperty("hotpatch.panickingLibrary", cargoOutput.file(panickingFile).asFile.path)
}
