package hotpatch.testkit;

import static hotpatch.testkit.Rejection.require;

import com.tencent.tinker.loader.shareutil.ShareBsDiffPatchInfo;
import java.util.ArrayList;
import java.util.Arrays;

/** Rebuilds the native libraries and checks that the app would load those of the new APK. */
final class LibraryCheck {
    private LibraryCheck() {}

    static void run(Judge judge) {
        String meta = judge.meta("so");
        var lines = new ArrayList<ShareBsDiffPatchInfo>();
        ShareBsDiffPatchInfo.parseDiffPatchInfo(meta, lines);
        Judge.requireAllParsed("so", meta, lines.size());
        for (ShareBsDiffPatchInfo line : lines) {
            String entry = Archive.join(line.path, line.name);
            require(ShareBsDiffPatchInfo.checkDiffPatchInfo(line), "the device refuses the line for %s", entry);
            require(judge.deliveredElsewhere.add(entry), "%s is listed twice", entry);
            byte[] library = rebuild(judge, line, entry);
            Digests.requireMd5(entry, library, line.md5);
            require(Arrays.equals(library, judge.updated.read(entry)), "%s is not as in the new APK", entry);
            judge.note("library", entry);
        }
        for (String entry : judge.updated.names) {
            if (entry.startsWith("lib/") && entry.endsWith(".so") && !judge.deliveredElsewhere.contains(entry)) {
                require(judge.base.has(entry) && Arrays.equals(judge.base.read(entry), judge.updated.read(entry)),
                        "%s changed but is not in the patch", entry);
            }
        }
    }

    private static byte[] rebuild(Judge judge, ShareBsDiffPatchInfo line, String entry) {
        byte[] payload = judge.patch.read(entry);
        if (line.patchMd5.equals("0")) {
            return payload;
        }
        judge.base.requireCrc(entry, line.rawCrc);
        Digests.requireMd5("the diff of " + entry, payload, line.patchMd5);
        return Rejection.onDevice(entry, () -> Appliers.bspatch(judge.base.read(entry), payload));
    }
}
