import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.security.cert.Certificate;
import java.util.Base64;
import java.util.Collections;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.zip.CRC32;

/** Reads each entry as a device does, then prints its jar, name, CRC and first certificate. */
class ReadJars {
    public static void main(String[] jars) throws Exception {
        PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
        for (String path : jars) {
            try (JarFile jar = new JarFile(path)) {
                for (JarEntry entry : Collections.list(jar.entries())) {
                    long crc = read(jar, entry);
                    Certificate[] chain = entry.getCertificates();
                    String signer = chain == null ? "" : Base64.getEncoder().encodeToString(chain[0].getEncoded());
                    out.println(path + "|" + entry.getName() + "|" + crc + "|" + signer);
                }
            }
        }
    }

    static long read(JarFile jar, JarEntry entry) throws IOException {
        try (InputStream content = jar.getInputStream(entry)) {
            CRC32 crc = new CRC32();
            crc.update(content.readAllBytes());
            return crc.getValue();
        }
    }
}
