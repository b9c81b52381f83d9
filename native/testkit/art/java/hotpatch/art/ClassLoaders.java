package hotpatch.art;

import android.os.Build;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;

/** Steers Tinker 1.9.14's own loader into arranging the class loaders as it would elsewhere. */
enum ClassLoaders {
    /** As on this Android: a second class loader, over the patch and the base's dex files. */
    REDEFINING,
    /** As from Tinker 1.9.14.5: a second class loader over the patch, which asks the base's for the rest. */
    DELEGATING,
    /**
     * As on Android 6: the patch goes in front of the base, in the one class loader. The verifier is off, as it is for
     * code that was compiled at installation. Only for patches of code.
     */
    SINGLE;

    /** Tinker takes the base into its class loader only if the base's path holds the package's name. */
    String folderOfApk(String packageName) {
        return this == DELEGATING ? "installed" : packageName;
    }

    void beforeLoader(File data) throws IOException, ReflectiveOperationException {
        if (this != SINGLE) {
            return;
        }
        Reflection.set(Build.VERSION.class, null, "SDK_INT", Build.VERSION_CODES.M);
        // Tinker then insists on the output of dex2oat. ART does not look there.
        File[] patches = new File(data, "tinker").listFiles(File::isDirectory);
        for (File patch : patches == null ? new File[0] : patches) {
            File compiled = new File(patch, "odex/tinker_classN.dex");
            compiled.getParentFile().mkdirs();
            Files.write(compiled.toPath(), new byte[1]);
        }
    }

    void afterLoader() throws ReflectiveOperationException {
        Reflection.set(Build.VERSION.class, null, "SDK_INT", Build.VERSION_CODES.Q);
    }
}
