package hotpatch.testkit;

import com.android.apksig.ApkSigner;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;

/** Signs APKs with the library of apksigner, without starting a JVM for each. */
final class Signer {
    private Signer() {}

    /** {@code key} is the alias, and the password of both the store and the key. */
    static void sign(Path unsigned, Path signed, Path keystore, List<String> key) throws Exception {
        String alias = key.get(0);
        char[] password = key.get(1).toCharArray();
        KeyStore store = KeyStore.getInstance(keystore.toFile(), password);
        var certificates = List.of((X509Certificate) store.getCertificate(alias));
        var signer = new ApkSigner.SignerConfig.Builder("CERT", (PrivateKey) store.getKey(alias, password), certificates);
        new ApkSigner.Builder(List.of(signer.build()))
                .setInputApk(unsigned.toFile())
                .setOutputApk(signed.toFile())
                .setV3SigningEnabled(false)
                .build()
                .sign();
    }
}
