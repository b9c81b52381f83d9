package hotpatch.testkit;

import static hotpatch.testkit.Rejection.require;
import static hotpatch.testkit.ResourceRebuild.SELF_TEST;
import static hotpatch.testkit.ResourceRebuild.TABLE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Checks the resources and assets that the patched app would see. */
final class ResourceCheck {
    private static final Pattern FILE_VALUE = Pattern.compile("(\\s+\\(\\S*\\) \\(file\\) )(.+?)( type=\\S+)?");
    /** The platform streams these. Other stored files may be opened by descriptor, which needs them stored. */
    private static final Pattern STREAMED = Pattern.compile("(?!assets/|res/raw).*\\.(xml|png|webp|jpe?g|gif)");

    private final Judge judge;
    private final Path resources;

    ResourceCheck(Judge judge, Path resources) {
        this.judge = judge;
        this.resources = resources;
    }

    void run() throws IOException {
        Archive wanted = judge.updated;
        try (var actual = new Archive("the patched app", resources)) {
            for (String name : wanted.names) {
                if (isComparedAsset(name)) {
                    compareFile(actual, name, name);
                }
            }
            for (String name : actual.names) {
                require(!isComparedAsset(name) || wanted.has(name), "%s is still there after the patch", name);
            }
            if (!wanted.has(TABLE)) {
                return;
            }
            compareStorage(actual, TABLE, TABLE);
            if (Arrays.equals(wanted.read(TABLE), actual.read(TABLE))) {
                // Obfuscators move files out of res/, so those that the table names are compared as well.
                String table = new String(wanted.read(TABLE), UTF_8);
                for (String name : wanted.names) {
                    if (name.startsWith("res/") || isElsewhereInTable(name, table)) {
                        compareFile(actual, name, name);
                    }
                }
            } else {
                compareDumps(actual);
                judge.note("table_differs", true);
            }
        }
    }

    private static boolean isElsewhereInTable(String name, String table) {
        return !name.startsWith("assets/") && !name.startsWith("lib/") && name.contains("/") && table.contains(name + '\0');
    }

    private boolean isComparedAsset(String name) {
        return name.startsWith("assets/") && !name.startsWith("assets/dexopt/") && !name.equals(SELF_TEST)
                && !judge.deliveredElsewhere.contains(name);
    }

    /** A table may order its strings and name its files as it likes, as long as each id gives the same content. */
    private void compareDumps(Archive actual) throws IOException {
        List<String> expected = judge.scratch.aapt2Dump("resources", judge.updated.path).lines().toList();
        List<String> found = judge.scratch.aapt2Dump("resources", actual.path).lines().toList();
        String resource = "the table";
        for (int index = 0; index < Math.max(expected.size(), found.size()); index++) {
            String want = index < expected.size() ? expected.get(index) : "(end)";
            String have = index < found.size() ? found.get(index) : "(end)";
            Matcher wantedFile = FILE_VALUE.matcher(want);
            Matcher actualFile = FILE_VALUE.matcher(have);
            if (wantedFile.matches() && actualFile.matches() && wantedFile.group(1).equals(actualFile.group(1))) {
                String name = wantedFile.group(2);
                String actualName = actualFile.group(2);
                // The platform chooses how to read a file by its extension.
                require(extension(name).equals(extension(actualName)), "%s stands in for %s", actualName, name);
                if (judge.updated.has(name)) {
                    compareFile(actual, actualName, name);
                }
            } else {
                require(want.equals(have), "%s has `%s` for `%s` in %s", TABLE, have.strip(), want.strip(), resource);
                resource = want.strip().startsWith("resource ") ? want.strip() : resource;
            }
        }
    }

    private static String extension(String name) {
        return name.substring(name.lastIndexOf('/') + 1).replaceFirst("^.*?((\\.9)?\\.[^.]*)?$", "$1");
    }

    private void compareFile(Archive actual, String actualName, String name) {
        require(Arrays.equals(actual.read(actualName), judge.updated.read(name)), "%s is not as in the new APK", name);
        compareStorage(actual, actualName, name);
    }

    private void compareStorage(Archive actual, String actualName, String name) {
        require(actual.isStored(actualName) || !judge.updated.isStored(name) || STREAMED.matcher(name).matches(),
                "%s must be stored, but ends up compressed", name);
    }
}
