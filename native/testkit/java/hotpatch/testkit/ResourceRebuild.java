package hotpatch.testkit;

import static hotpatch.testkit.Rejection.require;

import com.tencent.tinker.loader.shareutil.ShareResPatchInfo;
import com.tencent.tinker.ziputils.ziputil.TinkerZipEntry;
import com.tencent.tinker.ziputils.ziputil.TinkerZipFile;
import com.tencent.tinker.ziputils.ziputil.TinkerZipOutputStream;
import com.tencent.tinker.ziputils.ziputil.TinkerZipUtil;
import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Stream;

/** Builds the device's {@code resources.apk} with Tinker's own zip classes. */
final class ResourceRebuild {
    static final String TABLE = "resources.arsc";
    static final String SELF_TEST = "assets/only_use_to_test_tinker_resource.txt";
    private static final String MANIFEST = "AndroidManifest.xml";

    private ResourceRebuild() {}

    /** Returns the archive from which the patched app takes its resources and assets. */
    static Path run(Judge judge) throws IOException {
        String meta = judge.meta("res");
        if (meta.isEmpty()) {
            return judge.base.path;
        }
        var plan = new ShareResPatchInfo();
        Path result = judge.scratch.newPath();
        Rejection.onDevice("res_meta.txt", () -> {
            ShareResPatchInfo.parseResPatchInfoFirstLine(meta, plan);
            ShareResPatchInfo.parseAllResPatchInfo(meta, plan);
            require(ShareResPatchInfo.checkResPatchInfo(plan), "the table's MD5 is malformed");
            judge.base.requireCrc(TABLE, plan.arscBaseCrc);
            write(judge, plan, result);
            return null;
        });
        try (var resources = new Archive("resources.apk", result)) {
            Digests.requireMd5(TABLE, resources.read(TABLE), plan.resArscMd5);
            resources.read(SELF_TEST);
        }
        Stream.of(plan.addRes, plan.modRes).forEach(names -> names.forEach(name -> judge.note("resource_whole", name)));
        plan.largeModRes.forEach(name -> judge.note("resource_diffed", name));
        plan.deleteRes.forEach(name -> judge.note("resource_deleted", name));
        return result;
    }

    private static void write(Judge judge, ShareResPatchInfo plan, Path result) throws IOException {
        Set<String> replaced = new HashSet<>(Set.of(MANIFEST));
        Stream.of(plan.deleteRes, plan.modRes, plan.largeModRes).forEach(replaced::addAll);
        try (var base = new TinkerZipFile(judge.base.path.toFile());
                var patch = new TinkerZipFile(judge.patch.path.toFile());
                var out = new TinkerZipOutputStream(new BufferedOutputStream(Files.newOutputStream(result)))) {
            for (String name : judge.base.names) {
                if (!replaced.contains(name) && !name.contains("../")
                        && ShareResPatchInfo.checkFileInPattern(plan.patterns, name)) {
                    TinkerZipUtil.extractTinkerEntry(base, entry(base, name), out);
                }
            }
            TinkerZipUtil.extractTinkerEntry(base, entry(base, MANIFEST), out);
            for (String name : plan.largeModRes) {
                byte[] content = Rejection.onDevice(
                        name, () -> Appliers.bspatch(judge.base.read(name), judge.patch.read(name)));
                ShareResPatchInfo.LargeModeInfo stated = plan.largeModMap.get(name);
                Digests.requireMd5(name, content, stated.md5);
                require(Digests.crc(content) == stated.crc, "%s does not have the stated CRC %d", name, stated.crc);
                TinkerZipUtil.extractLargeModifyFile(entry(base, name), judge.scratch.write(content).toFile(), stated.crc, out);
            }
            for (String name : plan.storeRes.keySet()) {
                require(judge.patch.has(name), "%s is to be stored but is not in the patch", name);
            }
            for (String name : Stream.concat(plan.addRes.stream(), plan.modRes.stream()).toList()) {
                TinkerZipEntry entry = entry(patch, name);
                if (plan.storeRes.containsKey(name)) {
                    File inflated = judge.scratch.write(judge.patch.read(name)).toFile();
                    TinkerZipUtil.extractLargeModifyFile(entry, inflated, entry.getCrc(), out);
                } else {
                    TinkerZipUtil.extractTinkerEntry(patch, entry, out);
                }
            }
        }
    }

    private static TinkerZipEntry entry(TinkerZipFile zip, String name) {
        TinkerZipEntry entry = zip.getEntry(name);
        require(entry != null, "Tinker's zip reader does not find %s", name);
        return entry;
    }
}
