package hotpatch.testkit;

import static hotpatch.testkit.Rejection.require;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;

/** The fix's mapping and the patched app's. Both list the same originals, which ties one app's names to the other's. */
final class MappingPair {
    /** A class, and for each line of its members the text before the arrow and the name after it. */
    private record Listing(String descriptor, Map<String, String> members) {}

    private final Map<String, String> classes = new HashMap<>();
    /** By the class and the name in the fix. A method's name ends with a parenthesis. */
    private final Map<String, String> members = new HashMap<>();

    MappingPair(Path ofFix, Path ofPatchedApp) throws IOException {
        Map<String, Listing> patched = read(ofPatchedApp);
        read(ofFix).forEach((original, own) -> {
            Listing other = patched.get(original);
            require(other != null && other.members().keySet().equals(own.members().keySet()),
                    "the two mappings list %s differently", original);
            classes.put(own.descriptor(), other.descriptor().replace(Disassembly.COPY_SUFFIX, ";"));
            own.members().forEach((line, name) -> {
                String key = own.descriptor() + name + (line.contains("(") ? "(" : "");
                String earlier = members.put(key, other.members().get(line));
                require(earlier == null || earlier.equals(other.members().get(line)), "%s has two new names", key);
            });
        });
    }

    String type(String inFix) {
        return classes.getOrDefault(inFix, inFix);
    }

    String member(String definingClass, String name, boolean isMethod) {
        return members.getOrDefault(definingClass + name + (isMethod ? "(" : ""), name);
    }

    private static Map<String, Listing> read(Path mapping) throws IOException {
        Map<String, Listing> listings = new HashMap<>();
        Listing current = null;
        for (String line : Files.readAllLines(mapping)) {
            if (line.isBlank() || line.strip().startsWith("#")) {
                continue;
            }
            String[] sides = line.strip().split(" -> ");
            if (line.endsWith(":")) {
                current = new Listing("L" + sides[1].replace('.', '/').replace(':', ';'), new LinkedHashMap<>());
                listings.put(sides[0], current);
            } else {
                // One method may be inlined at the same lines of several others.
                current.members().put(current.members().size() + " " + sides[0], sides[1]);
            }
        }
        return listings;
    }
}
