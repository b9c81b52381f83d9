package hotpatch.testkit;

import static hotpatch.testkit.Rejection.require;

import com.tencent.tinker.loader.shareutil.ShareDexDiffPatchInfo;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jf.dexlib2.iface.ClassDef;

/** Rebuilds the dex files and checks the classes that the patched app would load. */
final class CodeCheck {
    private record Located(String dex, ClassDef definition) {}

    private static final Pattern CLASS_N = Pattern.compile("classes([2-9]|[1-9][0-9]+)?\\.dex");
    private static final String TEST_CLASS = "Lcom/tencent/tinker/loader/TinkerTestDexLoad;";
    private static final Pattern SETS_IS_PATCH = Pattern.compile("\\.field .*static .*isPatch:Z = true"
            + "|const\\S* (v\\d+), 0x1\\n\\s*sput-boolean \\1, \\S+->isPatch:Z");

    private final Judge judge;
    private final Pattern loaders;
    private final boolean protectedApp;
    /** Null if the patch must keep the fix's names. */
    private final MappingPair mappings;

    CodeCheck(Judge judge, List<String> extraLoaders, boolean protectedApp, MappingPair mappings) {
        this.mappings = mappings;
        this.judge = judge;
        this.protectedApp = protectedApp;
        loaders = Pattern.compile(Stream.concat(Stream.of("com.tencent.tinker.loader.*"), extraLoaders.stream())
                .map(glob -> "L\\Q" + glob.replace('.', '/').replace("*", "\\E.*\\Q").replace("?", "\\E.\\Q") + "\\E;")
                .collect(Collectors.joining("|")));
    }

    void run() throws IOException {
        Map<String, Located> baseClasses = classesOf(judge.base);
        Map<String, Located> newClasses = mappings == null ? classesOf(judge.updated) : renamed(classesOf(judge.updated));
        String meta = judge.meta("dex");
        if (meta.isEmpty()) {
            compare(newClasses, baseClasses);
            return;
        }
        Map<String, Located> patched = rebuildAll(meta);
        patched.forEach((type, found) -> require(newClasses.containsKey(type) || isFiller(found.definition())
                || baseClasses.containsKey(type) && difference(baseClasses.get(type), found) == null,
                "%s in %s is neither in the new APK nor left over from the base", type, found.dex()));
        baseClasses.forEach((type, found) -> {
            if (newClasses.containsKey(type) && !isLoader(type) && !patched.containsKey(type)) {
                require(protectedApp, "%s is in no patched dex, so %s of the base stays in use", type, found.dex());
                patched.put(type, found);
            }
        });
        compare(newClasses, patched);
    }

    private Map<String, Located> renamed(Map<String, Located> fix) throws IOException {
        Map<String, ClassDef> definitions = new LinkedHashMap<>();
        Map<String, List<ClassDef>> byDex = new LinkedHashMap<>();
        fix.forEach((type, found) -> {
            definitions.put(type, found.definition());
            byDex.computeIfAbsent(found.dex(), dex -> new ArrayList<>()).add(found.definition());
        });
        require(fix.keySet().stream().map(mappings::type).distinct().count() == fix.size(), "two classes have one name");
        var renamer = new Renamer(mappings, definitions);
        Map<String, Located> all = new LinkedHashMap<>();
        for (var dex : byDex.entrySet()) {
            all.putAll(locate(dex.getKey(), renamer.renamed(dex.getValue())));
        }
        return all;
    }

    /** Returns the classes of the classN run. Any other dex is compared with its counterpart here. */
    private Map<String, Located> rebuildAll(String meta) throws IOException {
        ArrayList<ShareDexDiffPatchInfo> lines = Rejection.onDevice("dex_meta.txt", () -> {
            var parsed = new ArrayList<ShareDexDiffPatchInfo>();
            ShareDexDiffPatchInfo.parseDexDiffPatchInfo(meta, parsed);
            return parsed;
        });
        Judge.requireAllParsed("dex", meta, lines.size());
        Set<String> names = new HashSet<>();
        SortedMap<Integer, Map<String, Located>> run = new TreeMap<>();
        for (ShareDexDiffPatchInfo line : lines) {
            require(names.add(line.rawName), "dex_meta.txt lists %s twice", line.rawName);
            String entry = Archive.join(line.path, line.rawName);
            byte[] dex = rebuild(line, entry);
            judge.scratch.dexdump(entry, dex);
            Map<String, Located> classes = locate(entry, dex);
            if (line.rawName.equals("test.dex")) {
                checkTestDex(classes);
                continue;
            }
            classes.keySet().forEach(type -> require(!isLoader(type), "%s holds the loader class %s", entry, type));
            Matcher classN = CLASS_N.matcher(line.rawName);
            if (classN.matches()) {
                run.put(classN.group(1) == null ? 1 : Integer.parseInt(classN.group(1)), classes);
            } else {
                judge.deliveredElsewhere.add(entry);
                compare(locate(entry, bareDex(judge.updated, entry)), classes);
            }
        }
        require(names.contains("test.dex"), "dex_meta.txt does not list test.dex");
        require(run.isEmpty() || run.lastKey() == run.size(), "the classN numbers %s have a gap", run.keySet());
        Map<String, Located> all = new LinkedHashMap<>();
        run.values().forEach(classes -> classes.forEach(all::putIfAbsent));
        return all;
    }

    private byte[] rebuild(ShareDexDiffPatchInfo line, String entry) throws IOException {
        byte[] dex;
        if (line.oldDexCrC.equals("0")) {
            dex = bareDex(judge.patch, entry);
            Digests.requireMd5(entry + " on Dalvik", dex, line.destMd5InDvm);
            judge.note("dex_whole", entry);
        } else if (line.dexDiffMd5.equals("0")) {
            judge.base.requireCrc(entry, line.oldDexCrC);
            require(line.destMd5InDvm.equals("0"), "%s is copied, which Dalvik cannot do, yet has an MD5 for it", entry);
            dex = bareDex(judge.base, entry);
            judge.note("dex_copied", entry);
        } else {
            judge.base.requireCrc(entry, line.oldDexCrC);
            byte[] diff = judge.patch.read(entry);
            Digests.requireMd5("the diff of " + entry, diff, line.dexDiffMd5);
            byte[] old = bareDex(judge.base, entry);
            dex = Rejection.onDevice(entry, () -> Appliers.dex(old, diff));
            Digests.requireMd5(entry + " on Dalvik", dex, line.destMd5InDvm);
            judge.note("dex_diffed", entry);
        }
        Digests.requireMd5(entry, dex, line.destMd5InArt);
        String crc = line.newOrPatchedDexCrC;
        require(crc.equals("0") || crc.equals(Long.toString(Digests.crc(dex))) || !entry.endsWith(".dex"),
                "%s does not have the stated CRC %s", entry, crc);
        return dex;
    }

    private byte[] bareDex(Archive archive, String entry) throws IOException {
        byte[] content = archive.read(entry);
        if (entry.endsWith(".dex")) {
            return content;
        }
        try (var wrapper = new Archive(entry, judge.scratch.write(content))) {
            return wrapper.read("classes.dex");
        }
    }

    private static void checkTestDex(Map<String, Located> classes) {
        require(classes.keySet().equals(Set.of(TEST_CLASS)), "test.dex must define just %s", TEST_CLASS);
        String text = String.join("\n", Disassembly.behaviour(classes.get(TEST_CLASS).definition()));
        require(SETS_IS_PATCH.matcher(text).find(), "test.dex does not set isPatch");
    }

    private void compare(Map<String, Located> wanted, Map<String, Located> loaded) {
        List<String> types = wanted.keySet().stream().filter(type -> !isLoader(type)).toList();
        List<String> faults = types.parallelStream().map(type -> {
            String fault = loaded.containsKey(type) ? difference(wanted.get(type), loaded.get(type)) : "is missing";
            return fault == null ? null : type + " " + fault;
        }).filter(Objects::nonNull).toList();
        require(faults.isEmpty(), "%d classes are not as in the new APK:\n%s", faults.size(),
                String.join("\n", faults.subList(0, Math.min(5, faults.size()))));
        judge.note("classes", types.size());
    }

    /** Describes the first line that differs, or gives null. */
    private static String difference(Located wanted, Located loaded) {
        List<String> expected = Disassembly.behaviour(wanted.definition());
        List<String> actual = Disassembly.behaviour(loaded.definition());
        String member = "the class";
        for (int index = 0; index < Math.max(expected.size(), actual.size()); index++) {
            String want = index < expected.size() ? expected.get(index) : "(end)";
            String have = index < actual.size() ? actual.get(index) : "(end)";
            if (!want.equals(have)) {
                return String.format("in %s has `%s` for `%s` in %s", loaded.dex(), have.strip(), want.strip(), member);
            }
            member = want.startsWith(".method ") || want.startsWith(".field ") ? want : member;
        }
        return null;
    }

    /** What keeps an emptied dex legal. It has no code. */
    private static boolean isFiller(ClassDef definition) {
        return definition.getType().startsWith("Lhotpatch/Empty") && !definition.getMethods().iterator().hasNext();
    }

    private boolean isLoader(String type) {
        return loaders.matcher(type).matches();
    }

    private static Map<String, Located> classesOf(Archive apk) {
        Map<String, Located> all = new LinkedHashMap<>();
        String name = "classes.dex";
        for (int next = 2; apk.has(name); name = "classes" + next++ + ".dex") {
            locate(name, apk.read(name)).forEach(all::putIfAbsent);
        }
        return all;
    }

    private static Map<String, Located> locate(String name, byte[] dex) {
        Map<String, Located> classes = new LinkedHashMap<>();
        Disassembly.classes(dex).forEach((type, definition) ->
                classes.put(type.replace(Disassembly.COPY_SUFFIX, ";"), new Located(name, definition)));
        return classes;
    }
}
