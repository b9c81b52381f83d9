package dev.hotpatch.gradle

import org.gradle.testkit.runner.TaskOutcome.SUCCESS
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNull
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder

/** Scripts as Tinker's users have written them. */
class TinkerScriptTest {
    @get:Rule
    val folder = TemporaryFolder()

    @Test
    fun `every setting, with ids from R txt and ready-made APKs, for Android 4`() {
        val app = AndroidApp(folder.root, BuildTools.OF_2024)
        app.write("own.pro", "-keep class ex.Main")
        app.script(
            """
            android.defaultConfig { minSdk = 19; multiDexEnabled = true; multiDexKeepProguard = file('own.pro') }
            configurations.configureEach { resolutionStrategy.force 'androidx.multidex:multidex:2.0.1' }
            ext { kept = file('kept'); ready = project.hasProperty('ready') }
            tinkerPatch {
                oldApk = "${'$'}{kept}/old"
                newApk = ready ? 'kept/new' : ''
                outputFolder = "${'$'}{kept}"
                ignoreWarning = false
                allowLoaderInAnyDex = true
                removeLoaderForAllDex = true
                useSign true
                tinkerEnable = true
                customPath = null
                customDiffPathArgs = ''
                buildConfig {
                    tinkerId = "v${'$'}{property('id')}"
                    applyMapping = null
                    applyResourceMapping = "${'$'}{kept}/R.txt"
                    usingResourceMapping = true
                    keepDexApply = false
                    isProtectedApp = false
                    supportHotplugComponent = false
                }
                dex {
                    dexMode = "${'$'}{'raw'}"
                    pattern = ['classes*.dex', "assets/secondary-${'$'}{'dex'}-?.jar"]
                    loader << "ex.${'$'}{'Boot'}"
                    ignoreWarningLoader += 'ex.Boot'
                }
                lib { pattern = ['lib/*/*.so'] as Set }
                res {
                    pattern = ['res/*', 'assets/*', 'resources.arsc', 'AndroidManifest.xml']
                    ignoreChange = ['assets/sample_meta.txt']
                    ignoreChangeWarning = []
                    largeModSize = 100
                }
                arkHot { path = 'arkHot'; name = 'patch.apk' }
                sevenZip { zipArtifact = 'com.tencent.mm:SevenZip:0-not-published'; path = '/no/7za' }
                packageConfig {
                    configField('platform', "${'$'}{'all'}")
                    configField('channel', 'any')
                    configApkSpecField('web.apk', 'channel', 'web')
                    if (ready) {
                        configField('from', getVersionCodeFromOldAPk() + '-' + getMinSdkVersionFromOldAPk())
                        configField('to', getMetaDataFromApk(file('kept/new/web.apk'), 'TINKER_ID'))
                    }
                }
            }
            assert tinkerPatch.useSign && tinkerPatch.buildConfig.tinkerId.startsWith('v')
            """,
        )
        val apk = app.file("build/outputs/apk/debug/shop-debug.apk")

        app.build("assembleDebug", "-Pid=1")
        val base = apk.copyTo(app.file("kept/base.apk"))
        val mainDex = "${classesOf(base)}"
        assertContains(mainDex, "Lex/App;", "Lex/Boot;", "Lex/Main;", "Lcom/tencent/tinker/loader/TinkerTestDexLoad;")
        assertContains("${classesOf(base, "classes2.dex")}", "Lcom/tencent/tinker/lib/")
        assertContains(app.file("$INTERMEDIATES/debug/tinker_multidexkeep.pro").readText(), "ex.Main", "ex.Boot")

        val symbols = app.file("build/intermediates/runtime_symbol_list").walk().single { it.name == "R.txt" }
        symbols.copyTo(app.file("kept/R.txt"))
        app.fix()
        app.build("assembleDebug", "-Pid=2", "-Ptinker.aapt2.public=true")
        assertNoIdMoved(base, apk)
        assertContains(run(aapt2, "dump", "resources", apk), "string/a.b PUBLIC")
        assertContains(app.file("$INTERMEDIATES/debug/public.xml").readText(), "a.b", idsOf(base).getValue("id/c.d"))
        val idsXml = app.file("$INTERMEDIATES/debug/ids.xml").readText()
        assertEquals(idsXml, listOf("c.d"), listOf("c.d", "a_b").filter { it in idsXml })

        for (name in listOf("store.apk", "web.apk")) {
            base.copyTo(app.file("kept/old/$name"))
            apk.copyTo(app.file("kept/new/$name"))
        }
        app.write("kept/tinkerPatch/debug/notes.txt", "mine")
        val result = app.build("tinkerPatchDebug", "-Pid=unused", "-Pready")
        result.assertOutcome(SUCCESS, "tinkerPatchDebug")
        assertNull(result.task(":assembleDebug"))
        val patches = app.file("kept/tinkerPatch/debug")
        assertContains(
            "${namesIn(patches)}",
            "notes.txt",
            "store-patch_signed.apk",
            "web-patch_signed_7zip.apk",
            "web-patch_unsigned.apk",
        )
        val web = patches.resolve("web-patch_signed_7zip.apk")
        assertTinkerAccepts(base, apk, web, "ex.Boot")
        assertContains(packageMetaOf(web), "platform=all", "channel=web", "from=7-19", "to=tinker_id_v2")
        assertContains(packageMetaOf(patches.resolve("store-patch_signed.apk")), "channel=any")
        assertContains(entryOf(web, "assets/dex_meta.txt").decodeToString(), ",raw")

        // The patch task takes its passwords as AGP does, without AGP's own signing step to trip over them first.
        patches.deleteRecursively()
        val injected = mapOf("store.file" to "release.jks", "key.alias" to "shop", "key.password" to "wrong-4711")
        val signing = (injected + ("store.password" to "wrong-4711")).map { "-Pandroid.injected.signing.$it" }
        val output = app.fail("tinkerPatchDebug", "-Pid=unused", "-Pready", *signing.toTypedArray())
        assertContains(output, "release.jks", "password")
        assertFalse(output, "wrong-4711" in output)
        assertEquals(listOf<String>(), namesIn(patches))
    }

    @Test
    fun `mistakes get a message with the remedy`() {
        val app = AndroidApp(folder.root, BuildTools.OF_2024)
        app.script(
            """
            tinkerPatch.tinkerEnable = !project.hasProperty('off')
            android.flavorDimensions 'price'
            android.productFlavors { free {} }
            afterEvaluate { task(tinkerPatchAllFlavorDebug) { dependsOn 'tinkerPatchFreeDebug' } }
            tasks.register('late') { doFirst { project.tinkerPatch.oldApk = 'other.apk' } }
            """,
        )
        assertContains(app.fail("tinkerProcessFreeDebugManifest"), "tinkerId is not set")
        assertContains(app.fail("late", "--no-configuration-cache"), "'oldApk' was changed while", "variant('free")

        val off = app.build("processFreeDebugManifest", "-Poff")
        assertContains(off.output, "tinkerEnable is false")
        assertEquals(listOf<String>(), off.tasks.map { it.path }.filter { "tinker" in it })
    }
}
