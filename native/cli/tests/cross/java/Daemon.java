import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * Treats the file `library` as a Gradle daemon does. It sends each line of commands.txt from a class loader of its own,
 * and writes the answers to replies.txt. The commands work in the folder `project`.
 */
public final class Daemon {
    public static void main(String[] arguments) throws Exception {
        List<ClassLoader> loaders = new ArrayList<>();
        List<String> replies = new ArrayList<>();
        for (String command : Files.readAllLines(Path.of("commands.txt"), UTF_8)) {
            replies.add(callFromNewLoader(command, loaders));
        }
        Files.write(Path.of("replies.txt"), replies, UTF_8);
        replaceEveryFile(Path.of("project"));
        unload(loaders);
    }

    private static String callFromNewLoader(String command, List<ClassLoader> loaders) throws Exception {
        ClassLoader loader = new URLClassLoader(new URL[] {new File(".").toURI().toURL()}, null);
        String name = System.mapLibraryName("core" + loaders.size());
        Path copy = Files.copy(Path.of("library"), Path.of("copies", name));
        loaders.add(loader);
        Class<?> library = loader.loadClass("dev.hotpatch.gradle.core.NativeLibrary");
        library.getMethod("load", String.class).invoke(null, copy.toAbsolutePath().toString());
        System.out.println(copy.toFile().delete() ? "deleted while loaded" : "kept while loaded");
        return (String) library.getMethod("call", String.class).invoke(null, command);
    }

    /** As the next build would. On Windows it fails if the library has left a file open or mapped. */
    private static void replaceEveryFile(Path folder) throws Exception {
        try (Stream<Path> paths = Files.walk(folder)) {
            for (Path file : paths.filter(Files::isRegularFile).toArray(Path[]::new)) {
                byte[] content = Files.readAllBytes(file);
                Files.delete(file);
                Files.write(file, content);
            }
        }
    }

    /** The JVM unloads a library some time after its class loader is collected. Windows then lets the file go. */
    private static void unload(List<ClassLoader> loaders) throws Exception {
        WeakReference<ClassLoader> first = new WeakReference<>(loaders.get(0));
        loaders.clear();
        File copies = new File("copies");
        for (int attempt = 0; first.get() != null || !copies.delete(); attempt++) {
            if (attempt == 100) {
                throw new IllegalStateException("the library is never unloaded");
            }
            System.gc();
            Thread.sleep(200);
            Stream.of(copies.listFiles()).forEach(File::delete);
        }
    }
}
