package dev.hotpatch.gradle

import com.sun.net.httpserver.HttpServer
import org.gradle.testkit.runner.TaskOutcome.FROM_CACHE
import org.gradle.testkit.runner.TaskOutcome.SUCCESS
import org.gradle.testkit.runner.TaskOutcome.UP_TO_DATE
import org.junit.After
import org.junit.Assert.assertArrayEquals
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNotEquals
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import java.net.InetAddress
import java.net.InetSocketAddress
import java.util.concurrent.ConcurrentHashMap
import java.util.zip.GZIPInputStream

class BuildCacheTest {
    @get:Rule
    val folder = TemporaryFolder()

    private val entries = ConcurrentHashMap<String, ByteArray>()
    private val server =
        HttpServer.create(InetSocketAddress(InetAddress.getByName("127.0.0.1"), 0), 0).apply {
            createContext("/") { exchange ->
                val key = exchange.requestURI.path
                if (exchange.requestMethod == "PUT") entries[key] = exchange.requestBody.readBytes()
                val body = entries[key].takeIf { exchange.requestMethod == "GET" }
                exchange.sendResponseHeaders(if (entries.containsKey(key)) 200 else 404, body?.size?.toLong() ?: -1)
                body?.let(exchange.responseBody::write)
                exchange.close()
            }
            start()
        }

    @After
    fun stopServer() = server.stop(0)

    private fun checkOut(name: String) =
        AndroidApp(folder.newFolder(name)).apply {
            file("settings.gradle").appendText(
                """
                buildCache {
                    local { enabled = false }
                    remote(HttpBuildCache) {
                        url = 'http://127.0.0.1:${server.address.port}/'; push = true; allowInsecureProtocol = true
                    }
                }
                """.trimIndent(),
            )
            script(
                """
                tinkerPatch {
                    oldApk = 'base.apk'
                    useSign = !project.hasProperty('unsigned')
                    buildConfig { tinkerId = property('id'); applyMapping = 'mapping.txt' }
                }
                """,
            )
            write("mapping.txt", "ex.Boot -> a.a:")
        }

    @Test
    fun `work is redone only when it must be, and is shared between checkouts`() {
        val first = checkOut("first")
        first.build("assembleDebug", "-Pid=1")
        val base = first.file(APK).copyTo(first.file("base.apk"))
        first.fix()
        // AGP updates a debug APK in place, which gives other bytes than a fresh checkout's.
        first.file("build").deleteRecursively()
        val arguments = arrayOf("tinkerPatchDebug", "tinkerProcessDebugProguard", "-Pid=2", "--build-cache")
        val log = first.build(*arguments, "--info").output
        assertFalse(PASSWORD in log)
        assertFalse(entries.values.any { PASSWORD in GZIPInputStream(it.inputStream()).readBytes().decodeToString() })

        val again = first.build(*arguments)
        assertContains(again.output, "Reusing configuration cache", "shop-debug.apk can be patched.")
        again.assertOutcome(UP_TO_DATE, *TASKS)

        val second = checkOut("second").apply { fix() }
        base.copyTo(second.file("base.apk"))
        second.build(*arguments).assertOutcome(FROM_CACHE, *TASKS)
        assertArrayEquals(first.file("$PATCHES/$SIGNED").readBytes(), second.file("$PATCHES/$SIGNED").readBytes())

        // Another base at the same path, in which the added resources have pushed the others along.
        first.file("base.apk").delete()
        first.build("assembleDebug", "-Pid=3")
        val otherBase = first.file(APK).copyTo(second.file("base.apk"), overwrite = true)
        assertNotEquals(idsOf(otherBase), idsOf(second.file(APK)))
        second.build(*arguments).assertOutcome(SUCCESS, "tinkerProcessDebugResourceId", "tinkerPatchDebug")
        assertNoIdMoved(otherBase, second.file(APK))
        assertContains(packageMetaOf(second.file("$PATCHES/$SIGNED")), "TINKER_ID=tinker_id_3")

        second.build("tinkerPatchDebug", "-Pid=2", "-Punsigned")
        val left = namesIn(second.file(PATCHES)).filter { it.endsWith(".apk") }
        assertEquals("An earlier patch must not be left to ship.", listOf("shop-debug-patch_unsigned.apk"), left)
    }

    private companion object {
        const val APK = "build/outputs/apk/debug/shop-debug.apk"
        const val PATCHES = "build/outputs/apk/tinkerPatch/debug"
        const val SIGNED = "shop-debug-patch_signed.apk"
        val TASKS =
            arrayOf(
                "tinkerProcessDebugManifest",
                "tinkerProcessDebugResourceId",
                "tinkerProcessDebugProguard",
                "tinkerDiagnoseDebug",
                "tinkerPatchDebug",
            )
    }
}
