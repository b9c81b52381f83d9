package dev.hotpatch.overlay;

import java.lang.reflect.Field;
import java.lang.reflect.Method;

/** From Android 7, which can make each {@code AssetManager} again from its key. WebView has it do so too. */
final class KeyedResources extends LiveResources {
    private final Field implementations = Hidden.field(MANAGER, "mResourceImpls");
    private final Field mainPath = Hidden.field(KEY, "mResDir");
    private final Field splitPaths = Hidden.field(KEY, "mSplitResDirs");
    private final Method appendLibrary = Hidden.method(MANAGER, "appendLibAssetForMainAssetPath", String.class, String.class);
    private int rebuilds;

    KeyedResources() throws ReflectiveOperationException {}

    @Override
    void rebuild(PathRoute paths) throws ReflectiveOperationException {
        boolean isEdited = false;
        for (Object key : Hidden.alive(implementations.get(manager)).keySet()) {
            isEdited |= paths.edit(key, mainPath, splitPaths);
        }
        if (isEdited) {
            // A library that a key lacks causes the rebuild, and one whose name does not end in .apk is never opened.
            appendLibrary.invoke(manager, paths.firstPath(), "hotpatch-overlay-" + ++rebuilds);
        }
    }
}
