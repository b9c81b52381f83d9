package hotpatch.testkit;

import static hotpatch.testkit.Rejection.require;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Applies a patch as a device would, and compares the app that results with the new APK. */
final class Judge {
    record Fact(String key, String value) {}

    private static final int META_PIECE = 4096;
    private static final Pattern MANIFEST_ID = Pattern.compile(
            ":name\\(0x01010003\\)=\"TINKER_ID\".*\\R.*:value\\(0x01010024\\)=\"(.*)\" \\(Raw: ");

    final Archive base;
    final Archive updated;
    final Archive patch;
    final Scratch scratch;
    /** Entries that travel as code or libraries, so that the resources need not hold their new content. */
    final Set<String> deliveredElsewhere = new HashSet<>();
    private final List<Fact> facts = new ArrayList<>();

    private Judge(Archive base, Archive updated, Archive patch, Scratch scratch) {
        this.base = base;
        this.updated = updated;
        this.patch = patch;
        this.scratch = scratch;
    }

    static List<Fact> judge(Path basePath, Path newPath, Path patchPath, MappingPair mappings, List<String> loaders)
            throws IOException {
        try (var base = new Archive("the base", basePath);
                var updated = new Archive("the new APK", newPath);
                var patch = new Archive("the patch", patchPath);
                var scratch = new Scratch()) {
            var judge = new Judge(base, updated, patch, scratch);
            Signatures.ofPatch(patch).ifPresent(signer -> judge.note("signer", signer));
            Signatures.ofApk(base).ifPresent(signer -> judge.note("base_signer", signer));
            String protectedApp = judge.packageMeta().getOrDefault("is_protected_app", "");
            new CodeCheck(judge, loaders, !protectedApp.isEmpty() && !protectedApp.equals("0"), mappings).run();
            LibraryCheck.run(judge);
            new ResourceCheck(judge, ResourceRebuild.run(judge)).run();
            return judge.facts;
        }
    }

    void note(String key, Object value) {
        facts.add(new Fact(key, value.toString()));
    }

    /** The text of {@code assets/<kind>_meta.txt}, empty if there is none. */
    String meta(String kind) {
        String name = "assets/" + kind + "_meta.txt";
        byte[] content = patch.has(name) ? patch.read(name) : new byte[0];
        for (int cut = META_PIECE; cut < content.length; cut += META_PIECE) {
            require((content[cut] & 0xC0) != 0x80, "the device garbles the character at byte %d of %s", cut, name);
        }
        return new String(content, UTF_8);
    }

    /** Tinker's parsers drop a short line without a word. */
    static void requireAllParsed(String kind, String meta, int parsed) {
        long lines = meta.lines().filter(line -> !line.isBlank()).count();
        require(lines == parsed, "the device reads only %d of the %d lines of %s_meta.txt", parsed, lines, kind);
    }

    private Map<String, String> packageMeta() throws IOException {
        Map<String, String> values = new HashMap<>();
        for (String line : meta("package").split("\n")) {
            int equals = line.indexOf('=');
            if (equals >= 0 && !line.startsWith("#")) {
                values.put(line.substring(0, equals).trim(), line.substring(equals + 1).trim());
            }
        }
        String id = values.get("TINKER_ID");
        require(id != null, "package_meta.txt is missing or has no TINKER_ID");
        note("tinker_id", id);
        // Apps from outside carry no id, and are still worth diffing.
        Matcher baseId = MANIFEST_ID.matcher(scratch.aapt2Dump("xmltree", base.path, "--file", "AndroidManifest.xml"));
        if (baseId.find()) {
            require(baseId.group(1).equals(id), "TINKER_ID is %s, but the base has %s", id, baseId.group(1));
        }
        return values;
    }
}
