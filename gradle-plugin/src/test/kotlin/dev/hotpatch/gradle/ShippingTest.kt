package dev.hotpatch.gradle

import com.sun.net.httpserver.HttpServer
import org.junit.After
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNull
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import java.net.InetAddress
import java.net.InetSocketAddress

private const val APPLICATION = """
    package ex;
    public class App extends android.app.Application {
        static final java.util.concurrent.CompletableFuture<Object> HEARD = new java.util.concurrent.CompletableFuture<>();
        @Override public void onCreate() { dev.hotpatch.Hotpatch.setUpdateListener(HEARD::complete); }
        public static Object heard(android.content.Context context) { return HEARD; }
        public static String greet(android.content.Context context) { return "Helo"; }
    }
"""

class ShippingTest {
    @get:Rule
    val folder = TemporaryFolder()

    private val app: AndroidApp by lazy { AndroidApp(folder.root) }

    private val server =
        HttpServer.create(InetSocketAddress(InetAddress.getByName("127.0.0.1"), 0), 0).apply {
            createContext("/") { exchange ->
                val file = app.file("tinker-updates${exchange.requestURI.path}")
                exchange.sendResponseHeaders(if (file.isFile) 200 else 404, 0)
                exchange.responseBody.use { if (file.isFile) it.write(file.readBytes()) }
            }
            start()
        }

    @After
    fun stopServer() = server.stop(0)

    @Test
    fun `one setting and one task take a flavor's fix to a phone`() {
        app.write("src/main/java/ex/App.java", APPLICATION)
        val script =
            """
            $FULL_R8
            android { flavorDimensions 'store'; productFlavors { web {} } }
            android.defaultConfig { versionName = '1.0'; targetSdk = 28 }
            tinkerPatch { tinkerVersion = '1.9.14'; updates.url = 'http://127.0.0.1:${server.address.port}/' }
            """.trimIndent()
        app.scriptWithoutTinker(script)
        assertContains(app.fail("tinkerArchiveWebRelease"), "Give an https: address")
        app.edit("src/main/AndroidManifest.xml", "<application", "<application android:usesCleartextTraffic=\"true\"")
        app.build("tinkerArchiveWebRelease")
        val base = app.file("tinker-baselines/1.0+7/webRelease/shop-web-release.apk")
        assertContains(manifestOf(base), "android.permission.INTERNET", "ex.shop.hotpatch-updates")

        app.edit("src/main/java/ex/App.java", "Helo", "Hello")
        assertContains(app.fail("tinkerPublishWebRelease", "-Pbaseline=1.0"), "--share=10")
        val publish = arrayOf("tinkerPublishWebRelease", "-Pbaseline=1.0", "--share=0")
        assertContains(app.build(*publish).output, "Published", "ex.shop 1.0+7-web")
        assertContains(app.build(*publish).output, "nothing changed")
        val (heard, greet) = listOf("call=ex.App#heard", "call=ex.App#greet")
        assertEquals(listOf("The app has all that it is offered.", "Helo"), onArt(base, heard, greet))

        val rollout = app.build("tinkerRolloutWebRelease", "--baseline=1.0", "--share=100")
        assertNull(rollout.task(":assembleWebRelease"))
        assertEquals(
            listOf("The patch is installed, and runs from the next start.", "Hello"),
            onArt(base, heard, greet),
        )

        app.build("tinkerWithdrawWebRelease", "--baseline=1.0")
        assertContains(app.build("tinkerStatusWebRelease").output, "withdrawn")
    }

    @Test
    fun `an app that wires Tinker itself gets the installer, and starts the checks itself`() {
        app.script("tinkerPatch { buildConfig.tinkerId = '1'; updates.url = 'https://example.com/patches' }")
        app.build("assembleRelease")
        val apk = app.file("build/outputs/apk/release/shop-release.apk")
        assertContains(manifestOf(apk), "\"ex.App\"", "InstallService", "https://example.com/patches")
        assertFalse("UpdateProvider" in manifestOf(apk))
        assertContains("${classesOf(apk)}", "Ldev/hotpatch/update/Updater;")
    }
}
