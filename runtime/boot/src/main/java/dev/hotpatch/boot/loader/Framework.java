package dev.hotpatch.boot.loader;

import android.app.Application;
import android.app.Instrumentation;
import android.content.Context;
import android.util.Log;
import java.lang.reflect.Field;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/** Makes an application as Android does, and stores it where Android does. A missing hidden member is never fatal. */
final class Framework {
    private static final String THREAD = "android.app.ActivityThread";

    private Framework() {}

    /** Empty if Android does not tell. */
    static String processName() {
        Object name = askThread("currentProcessName");
        return name == null ? "" : name.toString();
    }

    /** What the app's own constructor or {@code attachBaseContext} throws passes through, as without hotpatch. */
    static Application newApplication(Context base, String className) {
        try {
            return instrumentation().newApplication(base.getClassLoader(), className, base);
        } catch (ReflectiveOperationException cause) {
            throw new RuntimeException("Unable to instantiate application " + className, cause);
        }
    }

    /** Whether the method at the top of this stack was called to make a content provider. */
    static boolean isInstallingProvider(StackTraceElement[] stack) {
        return stack.length > 1
                && stack[1].getClassName().equals(THREAD)
                && stack[1].getMethodName().contains("installProvider");
    }

    static boolean isStored(Application application) {
        return askThread("currentApplication") == application;
    }

    /** Android stores the application only after {@code attachBaseContext}, so this must come later. */
    static void replace(Application boot, Application own) {
        Context base = boot.getBaseContext();
        Object apk = read(base, "mPackageInfo");
        Object thread = askThread("currentActivityThread");
        write(base, "mOuterContext", own);
        write(apk, "mApplication", own);
        write(thread, "mInitialApplication", own);
        @SuppressWarnings("unchecked")
        List<Application> all = (List<Application>) read(thread, "mAllApplications");
        if (all != null) {
            Collections.replaceAll(all, boot, own);
        }
        replaceInCache(apk, boot.getPackageName(), own);
    }

    /** From Android 13, for the rare case that a package is loaded twice. Most phones hide the field from apps. */
    private static void replaceInCache(Object apk, String packageName, Application own) {
        try {
            @SuppressWarnings("unchecked")
            Map<String, Application> cache = (Map<String, Application>) field(apk, "sApplications").get(null);
            synchronized (cache) {
                cache.put(packageName, own);
            }
        } catch (ReflectiveOperationException | RuntimeException hidden) {
            // Then Android keeps the boot class there.
        }
    }

    /** Android's own knows the app's {@code appComponentFactory}, or is a test's runner. */
    private static Instrumentation instrumentation() {
        Object own = read(askThread("currentActivityThread"), "mInstrumentation");
        return own == null ? new Instrumentation() : (Instrumentation) own;
    }

    static Field field(Object owner, String name) throws NoSuchFieldException {
        for (Class<?> type = owner.getClass(); type != null; type = type.getSuperclass()) {
            try {
                Field field = type.getDeclaredField(name);
                field.setAccessible(true);
                return field;
            } catch (NoSuchFieldException inherited) {
                // A superclass may have it.
            }
        }
        throw new NoSuchFieldException(name + " in " + owner.getClass().getName());
    }

    private static Object askThread(String method) {
        try {
            return Class.forName(THREAD).getMethod(method).invoke(null);
        } catch (ReflectiveOperationException | RuntimeException cause) {
            Log.e(BootApplication.TAG, "This Android does not answer " + method, cause);
            return null;
        }
    }

    private static Object read(Object owner, String name) {
        try {
            return field(owner, name).get(owner);
        } catch (ReflectiveOperationException | RuntimeException cause) {
            Log.e(BootApplication.TAG, "This Android does not show " + name, cause);
            return null;
        }
    }

    private static void write(Object owner, String name, Object value) {
        try {
            field(owner, name).set(owner, value);
        } catch (ReflectiveOperationException | RuntimeException cause) {
            Log.e(BootApplication.TAG, "The app's own application cannot be put into " + name, cause);
        }
    }
}
