package hotpatch.testkit;

import com.tencent.tinker.bsdiff.BSDiff;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Tinker's build side, loaded from the class path in the property {@code testkit.generator}. */
final class Generator {
    private static ClassLoader loader;

    private Generator() {}

    static byte[] bsdiff(byte[] old, byte[] updated) throws IOException {
        return BSDiff.bsdiff(old, old.length, updated, updated.length);
    }

    static byte[] diffDex(byte[] old, byte[] updated) throws IOException, ReflectiveOperationException {
        try (var scratch = new Scratch()) {
            Class<?> type = load("dexpatcher.DexPatchGenerator");
            Object generator = type.getConstructor(File.class, File.class)
                    .newInstance(dexFile(scratch, old), dexFile(scratch, updated));
            var diff = new ByteArrayOutputStream();
            type.getMethod("executeAndSaveTo", OutputStream.class).invoke(generator, diff);
            return diff.toByteArray();
        } catch (InvocationTargetException thrown) {
            throw new Rejection("DexPatchGenerator: %s", thrown.getCause());
        }
    }

    private static File dexFile(Scratch scratch, byte[] dex) throws IOException {
        return Files.write(Path.of(scratch.newPath() + ".dex"), dex).toFile();
    }

    static byte[] patch(Path base, Path updated, byte[] configXml) throws IOException, ReflectiveOperationException {
        Class<?> configuration = load("patch.Configuration");
        Class<?> logger = load("util.Logger");
        Class<?> runnerType = load("patch.Runner");
        try (var scratch = new Scratch()) {
            Path out = scratch.newPath();
            Object config = configuration.getConstructor(File.class, File.class, File.class, File.class)
                    .newInstance(scratch.write(configXml).toFile(), out.toFile(), base.toFile(), updated.toFile());
            // In its Gradle mode the runner throws instead of ending the JVM.
            Object runner = runnerType.getConstructor(boolean.class).newInstance(true);
            Field configField = runnerType.getDeclaredField("mConfig");
            configField.setAccessible(true);
            configField.set(runner, config);
            Method run = runnerType.getDeclaredMethod("tinkerPatch");
            run.setAccessible(true);
            logger.getMethod("initLogger", configuration).invoke(null, config);
            PrintStream errors = System.err;
            System.setErr(new PrintStream(OutputStream.nullOutputStream()));
            try {
                run.invoke(runner);
            } finally {
                System.setErr(errors);
                logger.getMethod("closeLogger").invoke(null);
            }
            Path patch = out.resolve("patch_unsigned.apk");
            Rejection.require(Files.exists(patch), "Tinker's generator wrote no patch");
            return Files.readAllBytes(patch);
        } catch (InvocationTargetException thrown) {
            throw new Rejection("Tinker's generator: %s", thrown.getCause());
        }
    }

    private static Class<?> load(String name) throws IOException, ClassNotFoundException {
        if (loader == null) {
            List<URL> urls = new ArrayList<>();
            for (String entry : System.getProperty("testkit.generator").split(File.pathSeparator)) {
                urls.add(new File(entry).toURI().toURL());
            }
            loader = new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader());
        }
        return loader.loadClass("com.tencent.tinker.build." + name);
    }
}
