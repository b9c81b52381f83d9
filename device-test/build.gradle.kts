// Installs the sample's patch with Tinker's published device library, under Robolectric and on ART.
// It is a plain Java module so that the app under test is the finished APK, not one that AGP makes for unit tests.

import org.gradle.api.artifacts.transform.TransformParameters
import org.gradle.api.tasks.testing.logging.TestExceptionFormat
import java.util.zip.ZipFile

plugins {
    java
}

abstract class ClassesOfAar : TransformAction<TransformParameters.None> {
    @get:InputArtifact
    abstract val aar: Provider<FileSystemLocation>

    override fun transform(outputs: TransformOutputs) {
        val file = aar.get().asFile
        val classes = ZipFile(file).use { it.getInputStream(it.getEntry("classes.jar")).readBytes() }
        outputs.file("${file.nameWithoutExtension}.jar").writeBytes(classes)
    }
}

val artifactType: Attribute<String> = ArtifactTypeDefinition.ARTIFACT_TYPE_ATTRIBUTE
val sampleApks: File = rootDir.resolve("sample-app/build/outputs/apk")

fun packages(vararg coordinates: String): Configuration =
    configurations.detachedConfiguration(*coordinates.map(dependencies::create).toTypedArray())

/** The shipped app with its libraries, and the tools to test it. A JVM cannot run dex, so these are class files. */
fun appUnder(robolectric: String): FileCollection {
    val sample = rootDir.resolve("sample-app/build/intermediates")
    val compiled =
        files(
            fileTree(rootDir.resolve("gradle-plugin/build/runtime")) { include("*.jar") },
            sample.resolve("javac/shipped/compileShippedJavaWithJavac/classes"),
            sample.resolve("built_in_kotlinc/shipped/compileShippedKotlin/classes"),
            sample.resolve("compile_and_runtime_r_class_jar/shipped/processShippedResources/R.jar"),
        ).builtBy(":sample-app:assembleShipped")
    val libraries =
        packages(
            "${libs.tinker.get()}",
            "${libs.junit.get()}",
            "org.jetbrains.kotlin:kotlin-stdlib:2.2.10",
            "org.robolectric:robolectric:$robolectric",
        )
    return compiled + libraries.incoming.artifactView { attributes.attribute(artifactType, "jar") }.files
}

fun android(version: String): String = "org.robolectric:android-all-instrumented:$version"

val android4: String = android("4.4_r1-robolectric-r2-i4")
val android14: String = android("14-robolectric-10818077-i7")
val plainAndroid14: String = "org.robolectric:android-all:14-robolectric-10818077"

dependencies {
    registerTransform(ClassesOfAar::class) {
        from.attribute(artifactType, "aar")
        to.attribute(artifactType, "jar")
    }
    testImplementation(appUnder(robolectric = "4.14.1"))
    // The compiler cannot extend an instrumented class.
    testCompileOnly(plainAndroid14)
    testRuntimeOnly(android14)
}

// Gradle fetches each Android, so that Robolectric need not.
val robolectricJars: TaskProvider<WriteProperties> =
    tasks.register<WriteProperties>("robolectricJars") {
        destinationFile = layout.buildDirectory.file("robolectric/robolectric-deps.properties")
        val older = listOf("5.0.2_r3-robolectric-r0-i7", "6.0.1_r3-robolectric-r1-i7", "7.0.0_r1-robolectric-r1-i7")
        for (name in older.map(::android) + android4 + android14) {
            property(name, provider { packages(name).singleFile.path })
        }
        // Robolectric also opens its newest Android, as the one that the app was compiled against. Here that is 14.
        for (newest in listOf("15-robolectric-12650502-i7", "14-robolectric-10818077-i4")) {
            property(android(newest), provider { packages(android14).singleFile.path })
        }
    }

val robolectricConfig: TaskProvider<WriteProperties> =
    tasks.register<WriteProperties>("robolectricConfig") {
        destinationFile = layout.buildDirectory.file("robolectric/test_config.properties")
        property("android_resource_apk", sampleApks.resolve("shipped/sample-app-shipped.apk").path)
    }

tasks.processTestResources {
    from(robolectricConfig) { into("com/android/tools") }
}

tasks.compileTestJava {
    options.compilerArgs.addAll(listOf("-Xlint:all,-classfile,-path,-processing", "-Werror"))
}

tasks.withType<Test>().configureEach {
    group = "verification"
    dependsOn(":sample-app:tinkerPatchRelease")
    val apks = fileTree(sampleApks) { include("shipped/*.apk", "release/*.apk", "tinkerPatch/release/*.apk") }
    inputs.files(apks).withPropertyName("apks").withPathSensitivity(PathSensitivity.RELATIVE)
    testClassesDirs = sourceSets["test"].output.classesDirs
    systemProperty("sample.apks", sampleApks.path)
    maxHeapSize = "2g"
    testLogging {
        events("passed", "failed")
        exceptionFormat = TestExceptionFormat.FULL
    }
}

tasks.test {
    dependsOn(robolectricJars)
    exclude("**/Overlay*Test.class", "**/NewestStartTest.class", "**/KitKatTest.class", "**/*OnArtTest.class")
    systemProperty("robolectric-deps.properties", file("build/robolectric/robolectric-deps.properties").path)
}

apply(from = "overlays.gradle.kts")

fun Test.readOverlays() {
    dependsOn("overlayPatches")
    inputs.dir("build/overlays")
    systemProperty("sample.overlays", file("build/overlays").path)
}

val android16: Configuration = packages(android("16-robolectric-13921718-2-i7"))

tasks.register<Sync>("gatherAndroids") {
    from(packages(android("9-robolectric-4913185-2-i7")), android16, packages(android("17-robolectric-16653203-i7")))
    into("build/androids")
}

// Overlays need Android's native resource code, and so a newer Robolectric and JDK.
tasks.register<Test>("overlayTest") {
    description = "Installs the sample's fix as an overlay, and starts an app on the newest Android."
    include("**/Overlay*Test.class", "**/NewestStartTest.class")
    dependsOn("gatherAndroids")
    readOverlays()
    classpath = sourceSets["test"].output + appUnder(robolectric = "4.18.1") + android16
    val jdk21 = providers.exec { commandLine(rootDir.resolve("scripts/find-jdk21")) }.standardOutput.asText
    executable = "${jdk21.get().trim()}/bin/java"
    jvmArgs("--enable-native-access=ALL-UNNAMED")
    jvmArgs(listOf("java.lang", "java.io", "jdk.internal.access").map { "--add-opens=java.base/$it=ALL-UNNAMED" })
    systemProperty("robolectric.offline", true)
    // Conscrypt would take the Android on the class path for a real one.
    systemProperty("robolectric.conscryptMode", "OFF")
    systemProperty("robolectric.dependency.dir", file("build/androids").path)
}

tasks.register<Exec>("kitKatOverlay") {
    workingDir = rootDir
    commandLine(rootProject.extra["cargo"].toString(), "run", "--quiet", "--locked", "--example", "android_4_overlay")
    args("--", file("build/kitkat"))
}

tasks.register<WriteProperties>("kitKatConfig") {
    destinationFile = file("build/kitkat-config/com/android/tools/test_config.properties")
    property("android_resource_apk", file("build/kitkat/base.apk").path)
}

// Later releases of Robolectric have dropped Android 4.
tasks.register<Test>("kitKatTest") {
    description = "Loads an overlay on Android 4.4."
    include("**/KitKatTest.class")
    dependsOn(robolectricJars, "kitKatOverlay", "kitKatConfig")
    inputs.dir("build/kitkat")
    val libraries = appUnder(robolectric = "4.11.1") + packages(plainAndroid14)
    classpath = files("build/kitkat-config", testClassesDirs) + libraries
    systemProperty("robolectric-deps.properties", file("build/robolectric/robolectric-deps.properties").path)
    systemProperty("kitkat.overlay", file("build/kitkat/overlay.apk").path)
}

tasks.register<Test>("artTest") {
    description = "Installs the sample's patches on ART, and compares the patched app with the fix."
    include("**/*OnArtTest.class")
    readOverlays()
    dependsOn(":sample-app:tinkerPatchUrgent")
    inputs.files(fileTree(sampleApks) { include("tinkerPatch/urgent/*.apk") })
    inputs.dir(rootDir.resolve("native/testkit"))
    classpath = sourceSets["test"].runtimeClasspath
    workingDir = rootDir
    systemProperty("cargo", rootProject.extra["cargo"].toString())
}

tasks.check {
    dependsOn("overlayTest", "kitKatTest", "artTest", "judgeInPlaceOverlay", "judgeApartOverlay")
}
