package dev.hotpatch.gradle

import org.gradle.testkit.runner.BuildResult
import org.gradle.testkit.runner.GradleRunner
import org.gradle.testkit.runner.TaskOutcome
import org.junit.Assert.assertEquals
import org.junit.Assert.assertTrue
import java.io.File

const val PASSWORD = "open-sesame-4711"

fun setting(name: String): String = checkNotNull(System.getProperty("hotpatch.$name")) { "Run the tests with Gradle." }

val sdk = File(checkNotNull(System.getenv("ANDROID_HOME")) { "Set ANDROID_HOME to an Android SDK." })

/** A copy of a folder of `src/test` with a key, built by real Gradle and AGP with the published plugin. */
open class GradleProject(
    fixture: String,
    parent: File,
    val tools: BuildTools,
) {
    /** The name is awkward on purpose. A folder called `lib` breaks Tinker's ABI check. */
    val root = parent.resolve("lib/我的 app (1)")

    init {
        File("src/test/$fixture").copyRecursively(root)
        keystore.copyTo(file("release.jks"))
        // The same JVM arguments everywhere, so that the tests share one daemon.
        write(
            "gradle.properties",
            """
            org.gradle.jvmargs=-Xmx3g -XX:MaxMetaspaceSize=1g -XX:+UseParallelGC -XX:TieredStopAtLevel=1 -Dfile.encoding=UTF-8
            org.gradle.parallel=true
            kotlin.compiler.execution.strategy=in-process
            android.overridePathCheck=true
            android.useAndroidX=true
            pluginRepository=${File(setting("repository")).toURI().toASCIIString()}
            """,
        )
        if (!tools.hasAgp("8.0")) {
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

    fun build(vararg arguments: String): BuildResult = runner(*arguments).build()

    fun fail(vararg arguments: String): String = runner(*arguments).buildAndFail().output

    private fun runner(vararg arguments: String): GradleRunner {
        val checks = if ("--no-configuration-cache" in arguments) listOf() else tools.strictFlags + CACHE
        return tools.runner().withProjectDir(root).withArguments(checks + arguments)
    }

    private companion object {
        const val CACHE = "--configuration-cache"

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
