package hotpatch.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** A temporary folder, and the native tools that need files. */
final class Scratch implements AutoCloseable {
    private final Path folder = Files.createTempDirectory("hotpatch-testkit");
    private int files;

    Scratch() throws IOException {}

    Path newPath() {
        return folder.resolve("file" + files++);
    }

    Path write(byte[] content) throws IOException {
        return Files.write(newPath(), content);
    }

    /** Runs ART's verifier. */
    void dexdump(String name, byte[] dex) throws IOException {
        run("dexdump refuses " + name, Redirect.DISCARD, "dexdump", write(dex).toString());
    }

    String aapt2Dump(String what, Path apk, String... options) throws IOException {
        Path output = newPath();
        // A distribution's aapt2 may be too old for compact tables.
        String aapt2 = System.getProperty("hotpatch.aapt2", "aapt2");
        var command = Stream.concat(Stream.of(aapt2, "dump", what, apk.toString()), Stream.of(options));
        run("aapt2 cannot dump the " + what, Redirect.to(output.toFile()), command.toArray(String[]::new));
        return new String(Files.readAllBytes(output), UTF_8);
    }

    private static void run(String complaint, Redirect output, String... command) throws IOException {
        Process process = new ProcessBuilder(command).redirectOutput(output).start();
        String errors = new String(process.getErrorStream().readAllBytes(), UTF_8);
        Rejection.require(process.onExit().join().exitValue() == 0, "%s: %s", complaint, errors.strip());
    }

    @Override
    public void close() throws IOException {
        try (Stream<Path> paths = Files.walk(folder)) {
            paths.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
        }
    }
}
