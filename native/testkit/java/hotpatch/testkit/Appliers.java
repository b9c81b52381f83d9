package hotpatch.testkit;

import com.tencent.tinker.bsdiff.BSPatch;
import com.tencent.tinker.commons.dexpatcher.DexPatchApplier;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;

/** The code that rebuilds files on the device. */
final class Appliers {
    private Appliers() {}

    static byte[] dex(byte[] old, byte[] diff) {
        return Rejection.onDevice("DexPatchApplier", () -> {
            var result = new ByteArrayOutputStream();
            new DexPatchApplier(new ByteArrayInputStream(old), new ByteArrayInputStream(diff)).executeAndSaveTo(result);
            return result.toByteArray();
        });
    }

    static byte[] bspatch(byte[] old, byte[] diff) {
        return Rejection.onDevice(
                "BSPatch", () -> BSPatch.patchFast(new ByteArrayInputStream(old), new ByteArrayInputStream(diff)));
    }
}
