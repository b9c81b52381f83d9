package dev.hotpatch.gradle.core;

/** Stands in for the plugin's class of this name, which needs Gradle. */
public final class NativeLibrary {
    public static void load(String path) {
        System.load(path);
    }

    public static native String call(String command);
}
