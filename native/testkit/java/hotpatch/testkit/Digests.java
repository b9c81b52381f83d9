package hotpatch.testkit;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.zip.CRC32;

/** Digests in the form that meta files state them. */
final class Digests {
    private Digests() {}

    static String hex(String algorithm, byte[] content) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance(algorithm).digest(content));
        } catch (NoSuchAlgorithmException missing) {
            throw new IllegalStateException(missing);
        }
    }

    static long crc(byte[] content) {
        var crc = new CRC32();
        crc.update(content);
        return crc.getValue();
    }

    static void requireMd5(String name, byte[] content, String stated) {
        String actual = hex("MD5", content);
        Rejection.require(actual.equals(stated), "%s has MD5 %s, not the stated %s", name, actual, stated);
    }
}
