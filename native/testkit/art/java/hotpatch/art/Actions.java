package hotpatch.art;

import android.app.ActivityThread;
import android.app.Application;
import android.content.ComponentCallbacks2;
import android.content.Context;
import android.content.res.Configuration;
import android.util.TypedValue;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;

/** What a test can do in a started app. */
final class Actions {
    private final Application app;
    private final long startMicros;

    Actions(Application app, long startMicros) {
        this.app = app;
        this.startMicros = startMicros;
    }

    Object perform(String action) throws Exception {
        String[] parts = action.split("=", 2);
        switch (parts[0]) {
            case "call": return call(parts[1].split("#", 3));
            case "trim": return trimMemory();
            case "time": return startMicros;
            case "resource": return resource(parts[1]);
            case "verify": return verify(parts[1].split(":"));
            case "install": return new Tinker(app).install(parts[1]);
            case "take": return take(new File(parts[1]));
            case "remove": return new Tinker(app).removePatch();
            case "loaded": return new Tinker(app).loadOutcome();
            default: throw new IllegalArgumentException("There is no action " + action);
        }
    }

    /** A static method that takes a {@code Context}, and a string if there is a third part. It may give a future. */
    private Object call(String[] target) throws Exception {
        Class<?> type = app.getClassLoader().loadClass(target[0]);
        boolean hasText = target.length > 2;
        Method method = hasText
                ? type.getDeclaredMethod(target[1], Context.class, String.class)
                : type.getDeclaredMethod(target[1], Context.class);
        method.setAccessible(true);
        Object result = hasText ? method.invoke(null, app, target[2]) : method.invoke(null, app);
        return result instanceof Future ? MainThread.await((Future<?>) result) : result;
    }

    /** Has the running app install a patch, as its own code would. */
    private Object take(File patch) throws Exception {
        Class<?> listenerType = app.getClassLoader().loadClass("dev.hotpatch.Hotpatch$Listener");
        CompletableFuture<Object> outcome = new CompletableFuture<>();
        InvocationHandler listener = (proxy, method, arguments) -> outcome.complete(arguments[0]);
        app.getClassLoader()
                .loadClass("dev.hotpatch.Hotpatch")
                .getMethod("install", Context.class, File.class, listenerType)
                .invoke(null, app, patch, Proxy.newProxyInstance(app.getClassLoader(), new Class<?>[] {listenerType}, listener));
        return MainThread.await(outcome);
    }

    /** Tells those whom Android would tell that memory is short. */
    private String trimMemory() throws ReflectiveOperationException {
        Method collect =
                ActivityThread.class.getDeclaredMethod("collectComponentCallbacks", boolean.class, Configuration.class);
        collect.setAccessible(true);
        for (Object callbacks : (List<?>) collect.invoke(ActivityThread.currentActivityThread(), true, null)) {
            ((ComponentCallbacks2) callbacks).onTrimMemory(ComponentCallbacks2.TRIM_MEMORY_COMPLETE);
        }
        return "trimmed";
    }

    private CharSequence resource(String name) {
        TypedValue value = new TypedValue();
        app.getResources().getValue(name, value, true);
        return value.coerceToString();
    }

    /**
     * Initialises each class of an APK, which makes ART verify it. Gives the count, then {@code NAME:rejected} for each
     * that the verifier rejects and {@code NAME:failed} for each that cannot start for another reason. After the APK
     * may come its mapping and that of the patched app, in which each class is then looked up.
     */
    @SuppressWarnings("deprecation") // Nothing else lists the classes of a dex.
    private String verify(String[] files) throws IOException {
        TreeSet<String> names = new TreeSet<>(Collections.list(new dalvik.system.DexFile(files[0]).entries()));
        Map<String, String> originals = files.length > 1 ? classesOf(files[1], 1, 0) : new HashMap<>();
        Map<String, String> patched = files.length > 1 ? classesOf(files[2], 0, 1) : new HashMap<>();
        StringBuilder outcome = new StringBuilder().append(names.size());
        for (String name : names) {
            try {
                initialise(patched.getOrDefault(originals.get(name), name));
            } catch (VerifyError rejected) {
                outcome.append(' ').append(name).append(":rejected");
            } catch (Error | ClassNotFoundException failed) {
                // An Error that an initialiser throws arrives as it is, not as a LinkageError.
                outcome.append(' ').append(name).append(":failed");
            }
        }
        return outcome.toString();
    }

    /** From one side of a mapping's arrows to the other. */
    private static Map<String, String> classesOf(String mapping, int from, int to) throws IOException {
        Map<String, String> classes = new HashMap<>();
        for (String line : Files.readAllLines(Paths.get(mapping))) {
            if (line.endsWith(":")) {
                String[] sides = line.substring(0, line.length() - 1).split(" -> ");
                classes.put(sides[from], sides[to]);
            }
        }
        return classes;
    }

    /** A patch may hold the class under another name. */
    private void initialise(String name) throws ClassNotFoundException {
        try {
            Class.forName(name + "$hotpatch", true, app.getClassLoader());
        } catch (ClassNotFoundException noCopy) {
            Class.forName(name, true, app.getClassLoader());
        }
    }
}
