package hotpatch.testkit;

import java.nio.file.Path;
import java.security.Security;
import java.util.List;

/**
 * {@code judge BASE NEW PATCH [LOADER_PATTERN...]} prints a verdict or exits with 1; {@code serve} answers requests.
 * For a patch that renames, {@code --mappings OF_FIX OF_PATCHED_APP} comes before the patterns.
 */
public final class Main {
    private Main() {}

    public static void main(String[] args) throws Exception {
        // Android accepts SHA-1 signatures, which the JDK treats as absent.
        Security.setProperty("jdk.jar.disabledAlgorithms", "");
        if (args.length == 1 && args[0].equals("serve")) {
            Server.serve();
        } else if (args.length >= 4 && args[0].equals("judge")) {
            boolean renames = args.length >= 7 && args[4].equals("--mappings");
            List<String> loaders = List.of(args).subList(renames ? 7 : 4, args.length);
            try {
                MappingPair mappings = renames ? new MappingPair(Path.of(args[5]), Path.of(args[6])) : null;
                Judge.judge(Path.of(args[1]), Path.of(args[2]), Path.of(args[3]), mappings, loaders)
                        .forEach(fact -> System.out.println(fact.key() + "=" + fact.value()));
            } catch (Rejection rejection) {
                System.out.println("rejected: " + rejection.getMessage());
                System.exit(1);
            }
        } else {
            System.err.println("usage: judge BASE NEW PATCH [--mappings OF_FIX OF_PATCHED_APP] [LOADER_PATTERN...] | serve");
            System.exit(2);
        }
    }
}
