plugins {
    base
    // Declared here, so that the modules share one copy of the Android plugin.
    alias(libs.plugins.android.application) apply false
    alias(libs.plugins.android.library) apply false
}

apply(from = "gradle/workspace.gradle.kts")
apply(from = "gradle/wrapper.gradle.kts")

fun cargoCheck(
    name: String,
    purpose: String,
    arguments: String,
): TaskProvider<Exec> =
    tasks.register<Exec>(name) {
        group = "verification"
        description = purpose
        commandLine(listOf(project.extra["cargo"]) + arguments.split(" "))
    }

// Linting and linking the fuzz targets needs no instrumentation. fuzz/run adds that.
val fuzzManifest = "--manifest-path fuzz/.package/Cargo.toml"
val fuzzPackage = "--locked $fuzzManifest --target-dir target"

val quickChecks: List<TaskProvider<Exec>> =
    listOf(
        cargoCheck("rustfmt", "Checks the formatting of the Rust sources.", "fmt --all --check"),
        cargoCheck("fuzzFmt", "Checks the formatting of the fuzz targets.", "fmt --check $fuzzManifest"),
        cargoCheck("clippy", "Lints the Rust sources.", "clippy --locked --workspace --all-targets -- -D warnings"),
    )
val slowChecks: List<TaskProvider<Exec>> =
    listOf(
        cargoCheck("fuzzClippy", "Lints the fuzz targets.", "clippy $fuzzPackage -- -D warnings"),
        cargoCheck("fuzzBuild", "Builds the fuzz targets.", "build $fuzzPackage"),
        cargoCheck("cargoTest", "Runs the Rust tests.", "test --locked --workspace --no-fail-fast"),
    )
for (check in slowChecks) check.configure { mustRunAfter(quickChecks) }

val ktlintTool: Configuration = configurations.create("ktlint") { isTransitive = false }

dependencies {
    ktlintTool("com.pinterest.ktlint:ktlint-cli:1.3.1:all@jar")
}

fun ktlint(
    name: String,
    purpose: String,
    vararg flags: String,
): TaskProvider<JavaExec> =
    tasks.register<JavaExec>(name) {
        group = "verification"
        description = purpose
        classpath = ktlintTool
        mainClass = "com.pinterest.ktlint.Main"
        jvmArgs("--add-opens=java.base/java.lang=ALL-UNNAMED", "-XX:TieredStopAtLevel=1")
        args(*flags, "--relative", "*.kts", "{gradle,gradle-plugin,sample-app,device-test,runtime}/**/*.{kt,kts}")
        args("!**/build/**")
    }

ktlint("ktlint", "Checks the style of the Kotlin sources and scripts.")
ktlint("ktlintFormat", "Formats the Kotlin sources and scripts.", "--format")

tasks.check {
    dependsOn(quickChecks, slowChecks, "ktlint")
    dependsOn(gradle.includedBuild("gradle-plugin").task(":check"), ":device-test:check")
}
