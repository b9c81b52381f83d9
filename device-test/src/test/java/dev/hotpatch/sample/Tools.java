package dev.hotpatch.sample;

import static org.junit.Assert.assertEquals;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.security.cert.Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;

/** dexdump and the JDK's signing tools. */
final class Tools {
    private Tools() {}

    /** The disassembly of every dex in an archive. dexdump runs ART's verifier first, and fails if that does. */
    static String dexdump(File archive) throws Exception {
        return run("dexdump", "-d", archive.getPath());
    }

    /** The instructions of a method in a disassembly, without their addresses. */
    static List<String> instructions(String disassembly, String method) {
        List<String> instructions = new ArrayList<>();
        disassembly.lines()
                .dropWhile(line -> !line.contains("] " + method + ":"))
                .skip(1)
                .takeWhile(line -> line.contains("|"))
                .forEach(line -> instructions.add(line.substring(line.indexOf('|') + "|0000: ".length())));
        return instructions;
    }

    static Certificate signerOf(File archive, String entryName) throws IOException {
        try (JarFile jar = new JarFile(archive)) {
            JarEntry entry = jar.getJarEntry(entryName);
            jar.getInputStream(entry).readAllBytes();
            return entry.getCertificates()[0];
        }
    }

    /** A copy of a patch, in {@code folder}, whose only signature is by a new key. */
    static File signedWithNewKey(File patch, File folder) throws Exception {
        File copy = new File(folder, "other-key.apk");
        try (ZipFile in = new ZipFile(patch);
                ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(copy.toPath()))) {
            for (ZipEntry entry : Collections.list(in.entries())) {
                if (!entry.getName().startsWith("META-INF/")) {
                    out.putNextEntry(new ZipEntry(entry.getName()));
                    in.getInputStream(entry).transferTo(out);
                }
            }
        }
        String bin = System.getProperty("java.home") + "/bin/";
        String store = new File(folder, "other.p12").getPath();
        run(bin + "keytool", "-genkeypair", "-keystore", store, "-storepass", "throwaway", "-alias", "other",
                "-keyalg", "RSA", "-dname", "CN=Other");
        run(bin + "jarsigner", "-keystore", store, "-storepass", "throwaway", copy.getPath(), "other");
        return copy;
    }

    private static String run(String... command) throws Exception {
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        String end = output.substring(Math.max(0, output.length() - 2000));
        assertEquals(command[0] + " failed: " + end, 0, process.waitFor());
        return output;
    }
}
