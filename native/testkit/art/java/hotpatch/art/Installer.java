package hotpatch.art;

import android.content.pm.ApplicationInfo;
import android.content.pm.PackageInfo;
import android.content.pm.PackageManager;
import android.content.pm.PackageParser;
import android.content.pm.PackageUserState;
import android.os.Process;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Collections;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** What the package manager does with an APK. The first start with each layout copies it onto the disk. */
final class Installer {
    private static final String LIBRARIES = "lib/x86_64/";

    private Installer() {}

    static PackageInfo install(File disk, File apk, ClassLoaders loaders) throws Exception {
        PackageParser.Package parsed = new PackageParser().parsePackage(apk, 0);
        PackageParser.collectCertificates(parsed, true);
        File copy = new File(disk, "app/" + loaders.folderOfApk(parsed.packageName) + "/base.apk");
        File libraries = new File(copy.getParentFile(), "lib");
        File data = new File(disk, "data/" + parsed.packageName);
        if (!copy.exists()) {
            data.mkdirs();
            libraries.mkdirs();
            Files.copy(apk.toPath(), copy.toPath());
            extractLibraries(copy, libraries);
        }
        int flags = PackageManager.GET_META_DATA | PackageManager.GET_PROVIDERS | PackageManager.GET_SERVICES | signaturesFlag();
        flags |= PackageManager.MATCH_DIRECT_BOOT_AWARE | PackageManager.MATCH_DIRECT_BOOT_UNAWARE;
        PackageInfo installed = PackageParser.generatePackageInfo(parsed, null, flags, 0, 0, null, new PackageUserState(), 0);
        ApplicationInfo info = installed.applicationInfo;
        info.sourceDir = info.publicSourceDir = copy.getPath();
        info.dataDir = info.credentialProtectedDataDir = info.deviceProtectedDataDir = data.getPath();
        info.nativeLibraryDir = libraries.getPath();
        info.primaryCpuAbi = libraries.list().length == 0 ? null : "x86_64";
        info.uid = Process.myUid();
        return installed;
    }

    @SuppressWarnings("deprecation") // Tinker asks in the old way.
    private static int signaturesFlag() {
        return PackageManager.GET_SIGNATURES;
    }

    private static void extractLibraries(File apk, File folder) throws IOException {
        try (ZipFile zip = new ZipFile(apk)) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                if (entry.getName().startsWith(LIBRARIES) && !entry.isDirectory()) {
                    File library = new File(folder, entry.getName().substring(LIBRARIES.length()));
                    Files.copy(zip.getInputStream(entry), library.toPath());
                }
            }
        }
    }
}
