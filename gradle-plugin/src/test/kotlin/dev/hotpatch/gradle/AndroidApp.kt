package dev.hotpatch.gradle

import org.gradle.testkit.runner.BuildResult
import org.gradle.testkit.runner.GradleRunner
import org.gradle.testkit.runner.TaskOutcome
import org.junit.Assert.assertEquals
import org.junit.Assert.assertTrue
import java.io.File

const val DEFAULT_AGP = "8.5.2"
const val PASSWORD = "open-sesame-4711"
const val FULL_R8 =
    "android.buildTypes.release { minifyEnabled = true; " +
        "proguardFiles android.getDefaultProguardFile('proguard-android-optimize.txt') }"
const val INTERMEDIATES = "build/intermediates/tinker_intermediates"

fun setting(name: String): String = checkNotNull(System.getProperty("hotpatch.$name")) { "Run the tests with Gradle." }

val sdk = File(checkNotNull(System.getenv("ANDROID_HOME")) { "Set ANDROID_HOME to an Android SDK." })

/** A copy of `src/test/app`, built by real Gradle and AGP with the published plugin. */
class AndroidApp(
    parent: File,
    private val agp: String = DEFAULT_AGP,
) {
    /** The name is awkward on purpose. A folder called `lib` breaks Tinker's ABI check. */
    val root = parent.resolve("lib/我的 app (1)")

    init {
        File("src/test/app").copyRecursively(root)
        keystore.copyTo(file("release.jks"))
        write(
            "settings.gradle",
            """
            dependencyResolutionManagement { repositories { mavenCentral(); google() } }
            rootProject.name = 'shop'
            """,
        )
        // The same JVM arguments everywhere, so that the tests share one daemon.
        write(
            "gradle.properties",
            """
            org.gradle.jvmargs=-Xmx2g -XX:MaxMetaspaceSize=1g -XX:+UseParallelGC -XX:TieredStopAtLevel=1 -Dfile.encoding=UTF-8
            org.gradle.parallel=true
            android.overrideVersionCheck=true
            android.overridePathCheck=true
            android.builtInKotlin=false
            android.useAndroidX=true
            """,
        )
        if (agp.startsWith("7.")) {
            // Its own aapt2 cannot read platform 34.
            file("gradle.properties").appendText("android.aapt2FromMavenOverride=${aapt2.invariantSeparatorsPath}\n")
        }
    }

    fun file(path: String): File = root.resolve(path)

    fun write(
        path: String,
        text: String,
    ) = file(path).apply { parentFile.mkdirs() }.writeText(text.trimIndent() + "\n")

    fun edit(
        path: String,
        old: String,
        new: String,
    ) {
        val text = file(path).readText()
        assertContains(text, old)
        file(path).writeText(text.replace(old, new))
    }

    /** Writes the build script: a signed app with Tinker's library and the plugin, then [rest]. */
    fun script(rest: String) =
        write(
            "build.gradle",
            """
            buildscript {
                repositories { maven { url = '${File(setting("repository")).toURI()}' }; mavenCentral(); google() }
                dependencies {
                    classpath 'com.android.tools.build:gradle:$agp'
                    classpath 'dev.hotpatch:hotpatch-gradle-plugin:${setting("version")}'
                }
            }
            apply plugin: 'com.android.application'
            apply plugin: 'hotpatch'
            android {
                namespace = 'ex'
                compileSdk = 34
                defaultConfig { applicationId = 'ex.shop'; minSdk = 21; targetSdk = 34; versionCode = 7 }
                signingConfigs.create('shop') {
                    storeFile = file('release.jks'); storePassword = '$PASSWORD'
                    keyAlias = 'shop'; keyPassword = '$PASSWORD'
                }
                buildTypes.configureEach { signingConfig = signingConfigs.shop }
                lint.checkReleaseBuilds = false
            }
            dependencies { implementation 'com.tencent.tinker:tinker-android-lib:1.9.14' }
            """.trimIndent() + "\n" + rest.trimIndent(),
        )

    /** Repairs the code and a string, and adds resources that sort before those of the base. */
    fun fix() {
        edit("src/main/java/ex/Main.java", "wrong key", "right key")
        edit("src/main/res/values/values.xml", "Totl", "Total")
        write("src/main/res/values/added.xml", ADDED_VALUES)
        file("src/main/res/layout/notification.xml").copyTo(file("src/main/res/layout/about.xml"))
        edit("src/main/res/layout/about.xml", "c.d", "a")
    }

    fun build(vararg arguments: String): BuildResult = runner(*arguments).build()

    fun fail(vararg arguments: String): String = runner(*arguments).buildAndFail().output

    private fun runner(vararg arguments: String): GradleRunner {
        val cache = if ("--no-configuration-cache" in arguments) listOf() else listOf("--configuration-cache")
        return GradleRunner
            .create()
            .withGradleInstallation(File(setting("gradleHome")))
            .withTestKitDir(File(setting("gradleUserHome")))
            .withProjectDir(root)
            .withArguments(arguments.toList() + cache)
    }

    private companion object {
        const val ADDED_VALUES =
            """<resources><string name="a">A</string><style name="A" /><bool name="a">true</bool></resources>"""

        val keystore: File by lazy {
            val store = File.createTempFile("hotpatch", ".jks").apply { delete() }.apply { deleteOnExit() }
            val options = "-genkeypair -keyalg RSA -alias shop -dname CN=Shop -storepass $PASSWORD -keystore".split(" ")
            run("${System.getProperty("java.home")}/bin/keytool", *options.toTypedArray(), store)
            store
        }
    }
}

fun BuildResult.assertOutcome(
    expected: TaskOutcome?,
    vararg tasks: String,
) = assertEquals(tasks.associateWith { expected }, tasks.associateWith { task(":$it")?.outcome })

fun assertContains(
    text: String,
    vararg parts: String,
) = parts.forEach { assertTrue("'$it' is missing from:\n$text", it in text) }
