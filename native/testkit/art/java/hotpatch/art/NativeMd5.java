package hotpatch.art;

import java.security.MessageDigestSpi;
import java.security.Provider;
import java.security.Security;
import java.util.Arrays;

/** MD5 from BoringSSL, as on a phone. Bouncy Castle's, interpreted, would be most of the time that a patch takes. */
public final class NativeMd5 extends MessageDigestSpi {
    private byte[] content = new byte[0];
    private int length;

    static void install() {
        Provider provider = new Provider("hotpatch", 1, "MD5 from BoringSSL") {
            private static final long serialVersionUID = 1;
        };
        provider.put("MessageDigest.MD5", NativeMd5.class.getName());
        Security.insertProviderAt(provider, 1);
    }

    @Override
    protected void engineUpdate(byte input) {
        engineUpdate(new byte[] {input}, 0, 1);
    }

    @Override
    protected void engineUpdate(byte[] input, int offset, int count) {
        if (length + count > content.length) {
            content = Arrays.copyOf(content, 2 * (length + count));
        }
        System.arraycopy(input, offset, content, length, count);
        length += count;
    }

    @Override
    protected byte[] engineDigest() {
        byte[] digest = new byte[16];
        Natives.md5(content, length, digest);
        engineReset();
        return digest;
    }

    @Override
    protected void engineReset() {
        length = 0;
    }
}
