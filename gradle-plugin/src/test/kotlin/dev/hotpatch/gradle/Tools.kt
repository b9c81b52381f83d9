package dev.hotpatch.gradle

import org.junit.Assert.assertEquals
import java.io.File
import java.util.zip.ZipFile

// The tests look at APKs through Android's own tools, never through the code under test.

val aapt2 = sdk.resolve("build-tools/34.0.0/aapt2")

fun run(vararg command: Any): String {
    val process = ProcessBuilder(command.map(Any::toString)).redirectErrorStream(true).start()
    val output = process.inputStream.bufferedReader().readText()
    assertEquals("${command.toList()} failed:\n$output", 0, process.waitFor())
    return output
}

fun manifestOf(apk: File): String = run(aapt2, "dump", "xmltree", "--file", "AndroidManifest.xml", apk)

fun tinkerIdOf(apk: File): String? {
    val manifest = manifestOf(apk)
    return Regex("""="TINKER_ID".*\n.*?="(.*?)" \(Raw""").find(manifest)?.groupValues?.get(1)
}

/** Each `type/name` with its id. */
fun idsOf(apk: File): Map<String, String> =
    Regex("""resource (0x\w{8}) (\S+)""")
        .findAll(run(aapt2, "dump", "resources", apk))
        .associate { it.groupValues[2] to it.groupValues[1] }

fun assertNoIdMoved(
    base: File,
    fix: File,
) {
    val before = idsOf(base)
    assertContains("${before.keys}", "string/a.b", "id/a_b", "id/c.d", "style/Theme.Shop", "layout/notification")
    val after = idsOf(fix)
    assertContains("${after.keys}", "layout/about")
    assertEquals(before, after.filterKeys(before::containsKey))
}

fun entryOf(
    zip: File,
    name: String,
): ByteArray =
    ZipFile(zip).use {
        it.getInputStream(checkNotNull(it.getEntry(name)) { "$zip lacks $name" }).readBytes()
    }

fun packageMetaOf(patch: File): String = entryOf(patch, "assets/package_meta.txt").decodeToString()

/** The descriptors of the classes that one dex file of [apk] defines. */
fun classesOf(
    apk: File,
    dex: String = "classes.dex",
): List<String> {
    val copy = File.createTempFile("hotpatch", ".dex").apply { writeBytes(entryOf(apk, dex)) }
    val dump = run("dexdump", copy).also { copy.delete() }
    return Regex("Class descriptor +: '(.*)'").findAll(dump).map { it.groupValues[1] }.toList()
}

/** The classes of R8's making, outside the loader, that the loader's code calls. */
fun sharedHelpersOf(apk: File): Set<String> {
    val copy = File.createTempFile("hotpatch", ".dex").apply { writeBytes(entryOf(apk, "classes.dex")) }
    val dump = run("dexdump", "-d", copy).also { copy.delete() }
    val classes = dump.split("Class descriptor  : '").drop(1).associateBy { it.substringBefore("'") }
    val (loader, others) = classes.keys.partition { it.startsWith("Lcom/tencent/tinker/loader/") }
    val synthetic = others.filter { "SYNTHETIC" in classes.getValue(it).lines()[1] }
    val calls = loader.flatMap { Regex("""invoke-static.*\}, (L.*?;)\.""").findAll(classes.getValue(it)) }
    return calls.map { it.groupValues[1] }.intersect(synthetic.toSet())
}

private val judgeClasspath: String by lazy {
    run(setting("cargo"), "run", "--quiet", "--locked", "--package", "hotpatch-testkit", "--example", "classpath")
        .trim()
        .lines()
        .last()
}

/** Tinker's own appliers must turn [base] into [fix], and the patch must carry the base's certificate. */
fun assertTinkerAccepts(
    base: File,
    fix: File,
    patch: File,
    vararg loaders: String,
) {
    val java = arrayOf("${System.getProperty("java.home")}/bin/java", "-XX:TieredStopAtLevel=1", "-cp", judgeClasspath)
    val isRenamed = patch.resolveSibling("alignment.json").exists()
    val mappings = if (isRenamed) arrayOf<Any>("--mappings", *mappingsOf(patch).toTypedArray()) else arrayOf()
    val verdict = run(*java, "hotpatch.testkit.Main", "judge", base, fix, patch, *mappings, "ex.App", *loaders)
    val facts = verdict.lines().associate { it.substringBefore('=') to it.substringAfter('=') }
    assertEquals(verdict, facts.getValue("base_signer"), facts["signer"])
}

/** R8's mapping of the fix, and the patched app's, which has the same id. */
fun mappingsOf(patch: File): List<File> {
    fun File.mapId() = useLines { lines -> lines.first { it.startsWith("# pg_map_id") } }
    val patched = patch.resolveSibling("mapping.txt")
    val outputs = generateSequence(patch) { it.parentFile }.map { it.resolve("build/outputs/mapping") }
    val ofFix = outputs.first { it.exists() }.walk().first { it.name == "mapping.txt" && it.mapId() == patched.mapId() }
    return listOf(ofFix, patched)
}

/** The lines that [apk] prints on ART in these steps. `native/testkit/examples/phone.rs` lists the steps. */
fun onArt(
    apk: File,
    vararg steps: String,
): List<String> {
    val command = listOf(setting("cargo")) + "run --quiet --locked --example phone --".split(" ") + apk.path + steps
    val builder = ProcessBuilder(command).directory(File("..")).redirectError(ProcessBuilder.Redirect.INHERIT)
    val process = builder.start()
    val lines = process.inputStream.bufferedReader().readLines()
    assertEquals("$command failed after $lines", 0, process.waitFor())
    return lines
}

fun namesIn(folder: File): List<String> = folder.list().orEmpty().sorted()
