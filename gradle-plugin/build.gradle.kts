import org.gradle.api.tasks.testing.logging.TestExceptionFormat
import org.jetbrains.kotlin.gradle.dsl.JvmTarget

plugins {
    // The last compiler whose output the Kotlin 1.6 in Gradle 7.5 can read.
    kotlin("jvm") version "2.1.21"
    `java-gradle-plugin`
    `maven-publish`
}

group = "dev.hotpatch"
description = "Builds Tinker patches for Android apps"

apply(from = "../gradle/workspace.gradle.kts")
apply(from = "native.gradle.kts")
apply(from = "runtime.gradle.kts")

configurations.api {
    dependencies.remove(project.dependencies.gradleApi())
}

dependencies {
    // The oldest supported Gradle and AGP, so that the compiler refuses anything newer.
    compileOnly("dev.gradleplugins:gradle-api:7.5")
    compileOnly("com.android.tools.build:gradle-api:7.4.2")
    // What that Gradle supplies to plugins.
    compileOnly("org.codehaus.groovy:groovy-json:3.0.10")
    compileOnly("org.jetbrains.kotlin:kotlin-stdlib:1.6.21")
    testImplementation(gradleApi())
    testImplementation(kotlin("stdlib"))
    testImplementation("junit:junit:4.13.2")
    testImplementation("com.android.tools.build:builder-model:9.1.1")
}

java {
    sourceCompatibility = JavaVersion.VERSION_11
    targetCompatibility = JavaVersion.VERSION_11
}

kotlin.compilerOptions {
    allWarningsAsErrors = true
    jvmTarget = JvmTarget.JVM_11
}

tasks.compileKotlin {
    compilerOptions.freeCompilerArgs.addAll("-api-version=1.6", "-language-version=1.7", "-Xsuppress-version-warnings")
    compilerOptions.freeCompilerArgs.add("-Xjdk-release=11")
}

gradlePlugin.plugins.create("hotpatch") {
    id = "dev.hotpatch"
    implementationClass = "dev.hotpatch.gradle.HotpatchPlugin"
}

tasks.validatePlugins {
    enableStricterValidation = true
}

tasks.jar {
    from("../LICENSE") { into("META-INF") }
}

publishing.publications.withType<MavenPublication>().configureEach {
    pom.licenses {
        license { name = "Apache-2.0" }
    }
}

// The tests take the plugin from a Maven repository, as users do.
val testRepository: File = file("build/repository")
publishing.repositories.maven {
    name = "test"
    url = testRepository.toURI()
}

tasks.test {
    dependsOn("publishAllPublicationsToTestRepository")
    inputs.files(tasks.jar).withPropertyName("plugin").withNormalizer(ClasspathNormalizer::class)
    inputs.files("src/test/app", "src/test/compose", "src/test/hilt").withPropertyName("fixtures")
    // See BuildTools.kt.
    systemProperty("hotpatch.tools", providers.gradleProperty("hotpatch.tools").getOrElse(""))
    systemProperty("hotpatch.version", version)
    systemProperty("hotpatch.repository", testRepository.path)
    systemProperty("hotpatch.gradleVersion", gradle.gradleVersion)
    systemProperty("hotpatch.gradleHome", gradle.gradleHomeDir.toString())
    systemProperty("hotpatch.gradleUserHome", gradle.gradleUserHomeDir.path)
    // The fixtures' paths are Chinese, which a JVM in the POSIX locale cannot name.
    if (System.getProperty("os.name") == "Linux") environment("LC_ALL", "C.UTF-8")
    testLogging {
        events("passed", "failed")
        exceptionFormat = TestExceptionFormat.FULL
    }
}
