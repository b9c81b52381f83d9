import com.tencent.tinker.build.dexpatcher.DexPatchGenerator;
import com.tencent.tinker.build.patch.Configuration;
import com.tencent.tinker.build.patch.Runner;
import com.tencent.tinker.build.util.Logger;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.util.Collections;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;

/** {@code patch|dex OLD NEW CONFIG OUT}: Tinker's whole generator, or only its dex differ. */
public final class RunTinker extends Runner {
    private RunTinker(Configuration settings) {
        // In its Gradle mode the runner throws when it refuses.
        super(true);
        mConfig = settings;
    }

    public static void main(String[] args) throws Exception {
        File base = new File(args[1]);
        File fixed = new File(args[2]);
        File out = new File(args[4]);
        if (args[0].equals("dex")) {
            diffDexFiles(base, fixed, new File(out, "patch_unsigned.apk"));
            return;
        }
        var settings = new Configuration(new File(args[3]), out, base, fixed);
        Logger.initLogger(settings);
        new RunTinker(settings).tinkerPatch();
        Logger.closeLogger();
    }

    private static void diffDexFiles(File base, File fixed, File result) throws IOException {
        try (var before = new ZipFile(base);
                var after = new ZipFile(fixed);
                var zip = new ZipOutputStream(new FileOutputStream(result))) {
            for (ZipEntry entry : Collections.list(after.entries())) {
                ZipEntry old = before.getEntry(entry.getName());
                if (!entry.getName().endsWith(".dex") || (old != null && old.getCrc() == entry.getCrc())) {
                    continue;
                }
                var content = new ByteArrayOutputStream();
                if (old == null) {
                    after.getInputStream(entry).transferTo(content);
                } else {
                    new DexPatchGenerator(before.getInputStream(old), after.getInputStream(entry)).executeAndSaveTo(content);
                }
                zip.putNextEntry(new ZipEntry(entry.getName()));
                content.writeTo(zip);
            }
        }
    }
}
