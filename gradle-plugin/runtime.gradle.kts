// Compiles the libraries of runtime/ that the plugin adds to apps, and packs them into the plugin's jar. So an app
// needs no further repository, and always gets the libraries that belong to its plugin.

import java.util.zip.ZipFile

val runtime: Directory = layout.projectDirectory.dir("../runtime")

fun packages(coordinates: String): Configuration =
    configurations.detachedConfiguration(dependencies.create(coordinates))

val tinker: Configuration = packages("com.tencent.tinker:tinker-android-lib:1.9.14")
val android: Configuration = packages("org.robolectric:android-all:14-robolectric-10818077")

val tinkerClasses: TaskProvider<Task> =
    tasks.register("unpackTinker") {
        val archives = tinker.filter { it.extension == "aar" }
        val folder = layout.buildDirectory.dir("tinker")
        inputs.files(archives)
        outputs.dir(folder)
        doLast {
            for (aar in archives) {
                val classes = ZipFile(aar).use { it.getInputStream(it.getEntry("classes.jar")).readBytes() }
                folder
                    .get()
                    .file("${aar.nameWithoutExtension}.jar")
                    .asFile
                    .writeBytes(classes)
            }
        }
    }

fun library(
    name: String,
    vararg uses: TaskProvider<Jar>,
): TaskProvider<Jar> {
    val suffix = "${name.replaceFirstChar(Char::uppercase)}Runtime"
    val compile =
        tasks.register<JavaCompile>("compile$suffix") {
            source(runtime.dir("$name/src/main/java"))
            classpath = android + files(tinkerClasses).asFileTree + files(*uses)
            destinationDirectory = layout.buildDirectory.dir("runtime/classes/$name")
            // The oldest supported Android plugin dexes this without help.
            options.release = 8
            options.compilerArgs.addAll(listOf("-Xlint:all,-options,-classfile", "-Werror"))
        }
    val jar =
        tasks.register<Jar>("pack$suffix") {
            from(compile.flatMap(JavaCompile::getDestinationDirectory))
            from(runtime.file("$name/rules.pro")) {
                into("META-INF/proguard")
                rename { "hotpatch-$name.pro" }
            }
            destinationDirectory = layout.buildDirectory.dir("runtime")
            archiveFileName = "hotpatch-$name.jar"
        }
    tasks.named<Copy>("processResources") { from(jar) { into("dev/hotpatch/gradle/runtime") } }
    return jar
}

val api: TaskProvider<Jar> = library("api")
val overlay: TaskProvider<Jar> = library("overlay")
val install: TaskProvider<Jar> = library("install", api)
library("live", install)
library("update", api, install)
library("boot", install, overlay)
