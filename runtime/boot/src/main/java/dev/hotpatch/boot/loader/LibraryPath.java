package dev.hotpatch.boot.loader;

import android.content.Context;
import android.content.pm.ApplicationInfo;
import android.os.Build;
import dalvik.system.PathClassLoader;
import java.io.File;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;

/** Makes {@code System.loadLibrary} look among a patch's libraries first. */
final class LibraryPath {
    private LibraryPath() {}

    /** Takes the steps of {@link #install} on a class loader of no use, while the patch can still be left unloaded. */
    static void rehearse(Context context, File patch) throws ReflectiveOperationException {
        prepend(new PathClassLoader("", null), folderIn(patch, context.getApplicationInfo()));
    }

    static void install(Context context, File patch) throws ReflectiveOperationException {
        prepend(context.getClassLoader(), folderIn(patch, context.getApplicationInfo()));
    }

    /** Null if the patch has no library for this process. A phone may run several ABIs, but the app has just one. */
    @SuppressWarnings("deprecation") // Only these two follow the word size of the process on Android 5.
    private static File folderIn(File patch, ApplicationInfo app) throws ReflectiveOperationException {
        File libraries = new File(patch, "lib/lib");
        if (!libraries.isDirectory()) {
            return null;
        }
        // An app that was installed without libraries has none.
        String installed = (String) Framework.field(app, "primaryCpuAbi").get(app);
        for (String abi : installed == null ? new String[] {Build.CPU_ABI, Build.CPU_ABI2} : new String[] {installed}) {
            if (!abi.isEmpty() && new File(libraries, abi).isDirectory()) {
                return new File(libraries, abi);
            }
        }
        return null;
    }

    /** Each Android builds the entries of its path otherwise, so a new class loader builds them here. */
    private static void prepend(ClassLoader loader, File folder) throws ReflectiveOperationException {
        if (folder == null) {
            return;
        }
        Object donor = pathList(new PathClassLoader("", folder.getPath(), null));
        copyFirst(donor, pathList(loader), "nativeLibraryDirectories");
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.M) {
            copyFirst(donor, pathList(loader), "nativeLibraryPathElements");
        }
    }

    private static Object pathList(ClassLoader loader) throws ReflectiveOperationException {
        return Framework.field(loader, "pathList").get(loader);
    }

    /** Puts the first entry of a list or an array in front of the same one of another object. */
    private static void copyFirst(Object from, Object to, String name) throws ReflectiveOperationException {
        Field field = Framework.field(to, name);
        Object rest = field.get(to);
        if (rest instanceof List) {
            List<Object> all = new ArrayList<>((List<?>) rest);
            all.add(0, ((List<?>) field.get(from)).get(0));
            field.set(to, all);
        } else {
            int length = Array.getLength(rest);
            Object all = Array.newInstance(rest.getClass().getComponentType(), 1 + length);
            Array.set(all, 0, Array.get(field.get(from), 0));
            System.arraycopy(rest, 0, all, 1, length);
            field.set(to, all);
        }
    }
}
