package hotpatch.testkit;

import static hotpatch.testkit.Rejection.require;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.Arrays;
import java.util.Optional;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;

/** Finds who signed a file, as the SHA-256 of the certificate. */
final class Signatures {
    private static final String SIGNATURE_BLOCK = "META-INF/[^/]+\\.(RSA|DSA|EC)";
    private static final int SCHEME_V2 = 0x7109871a;

    private Signatures() {}

    static Optional<String> ofPatch(Archive patch) {
        if (patch.names.stream().noneMatch(name -> name.matches(SIGNATURE_BLOCK) || name.matches("META-INF/.+\\.SF"))) {
            return Optional.empty();
        }
        return Rejection.onDevice("JAR signature", () -> {
            var signers = new TreeSet<String>();
            try (var jar = new JarFile(patch.path.toFile(), true)) {
                for (String name : patch.names) {
                    JarEntry entry = jar.getJarEntry(name);
                    // Certificates are known, and a wrong digest throws, once the entry has been read to its end.
                    try (InputStream content = jar.getInputStream(entry)) {
                        content.transferTo(OutputStream.nullOutputStream());
                    }
                    if (name.endsWith("meta.txt") && !name.startsWith("META-INF/")) {
                        Certificate[] chain = entry.getCertificates();
                        require(chain != null, "%s is not signed", name);
                        signers.add(Digests.hex("SHA-256", chain[0].getEncoded()));
                    }
                }
            }
            require(signers.size() <= 1, "the meta files have different signers");
            return signers.stream().findFirst();
        });
    }

    /** Reads the certificate without verifying the APK. */
    static Optional<String> ofApk(Archive apk) throws IOException {
        Optional<String> block = apk.names.stream().filter(name -> name.matches(SIGNATURE_BLOCK)).findFirst();
        if (block.isEmpty()) {
            return schemeV2Certificate(Files.readAllBytes(apk.path)).map(der -> Digests.hex("SHA-256", der));
        }
        return Rejection.onDevice(block.get() + " of the base", () -> {
            var content = new ByteArrayInputStream(apk.read(block.get()));
            Certificate first = CertificateFactory.getInstance("X.509").generateCertificates(content).iterator().next();
            return Optional.of(Digests.hex("SHA-256", first.getEncoded()));
        });
    }

    private static Optional<byte[]> schemeV2Certificate(byte[] apk) {
        ByteBuffer file = ByteBuffer.wrap(apk).order(ByteOrder.LITTLE_ENDIAN);
        int endRecord = apk.length - 22;
        while (file.getInt(endRecord) != 0x06054b50) {
            endRecord--;
        }
        int directory = file.getInt(endRecord + 16);
        if (directory < 32 || !new String(apk, directory - 16, 16, StandardCharsets.US_ASCII).equals("APK Sig Block 42")) {
            return Optional.empty();
        }
        int pairsEnd = directory - 24;
        for (int pair = directory - file.getInt(pairsEnd); pair < pairsEnd; pair += 8 + file.getInt(pair)) {
            if (file.getInt(pair + 8) == SCHEME_V2) {
                // Past the lengths of the signer list, the first signer and its signed data.
                int digests = pair + 12 + 12;
                int certificate = digests + 4 + file.getInt(digests) + 4;
                return Optional.of(Arrays.copyOfRange(apk, certificate + 4, certificate + 4 + file.getInt(certificate)));
            }
        }
        return Optional.empty();
    }
}
