plugins {
    alias(libs.plugins.android.library)
    `maven-publish`
}

group = "dev.hotpatch"
description = "Loads the resource overlay of a hotpatch patch"
version = rootProject.version

android {
    namespace = "dev.hotpatch.overlay"
    compileSdk = 34
    // An app must not get Kotlin's library through this one.
    enableKotlin = false
    defaultConfig { minSdk = 19 }
    // The oldest supported Android plugin dexes this without help.
    compileOptions {
        sourceCompatibility = JavaVersion.VERSION_1_8
        targetCompatibility = JavaVersion.VERSION_1_8
    }
    // Android plugin 9 would otherwise make each app compile against this API level or a later one.
    defaultConfig.aarMetadata.minCompileSdk = 1
    publishing { singleVariant("release") }
}

dependencies {
    // The app chooses its own release of Tinker.
    compileOnly(libs.tinker)
}

tasks.withType<JavaCompile>().configureEach {
    options.compilerArgs.addAll(listOf("-Xlint:all,-options,-classfile", "-Werror"))
}

publishing.publications.register<MavenPublication>("release") {
    artifactId = "hotpatch-overlay-runtime"
    afterEvaluate { from(components["release"]) }
    pom.licenses {
        license { name = "Apache-2.0" }
    }
}

// Its tests are in :device-test, and lint needs a full Android SDK.
tasks.check {
    setDependsOn(listOf(":device-test:check"))
}
