import java.io.File;
import java.io.FileOutputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Collections;
import java.util.List;

/** Copies the keys of all.p12 into stores that keytool cannot make portably, and exports certificates. */
class CopyStores {
    static final char[] PASSWORD = "store-secret".toCharArray();

    public static void main(String[] arguments) throws Exception {
        KeyStore source = KeyStore.getInstance(new File("all.p12"), PASSWORD);
        for (String alias : Collections.list(source.aliases())) {
            Files.write(Path.of(alias + ".der"), source.getCertificate(alias).getEncoded());
        }
        copy(source, "all.jks", "JKS", "", "store-secret", "store-secret");
        copy(source, "all.jceks", "JCEKS", "", "store-secret", "store-secret");
        copy(source, "two-passwords.jks", "JKS", "", "store-secret", "key-secret");
        copy(source, "two-passwords.p12", "PKCS12", "", "store-secret", "key-secret");
        copy(source, "empty-password.p12", "PKCS12", "", "", "");
        copy(source, "unicode.jks", "JKS", "\u00e9\u53d1\ud83d\udd11", "\u5bc6\u7801 p\u00e4ss", "\ud83d\udd11 key");
    }

    static void copy(KeyStore source, String file, String type, String prefix, String storePassword, String keyPassword)
            throws Exception {
        KeyStore store = KeyStore.getInstance(type);
        store.load(null, null);
        for (String alias : file.equals("all.jks") ? Collections.list(source.aliases()) : List.of("rsa", "p256")) {
            store.setKeyEntry(prefix + alias, source.getKey(alias, PASSWORD), keyPassword.toCharArray(),
                    source.getCertificateChain(alias));
        }
        store.setCertificateEntry("trusted", source.getCertificate("p384"));
        try (OutputStream out = new FileOutputStream(file)) {
            store.store(out, storePassword.toCharArray());
        }
    }
}
