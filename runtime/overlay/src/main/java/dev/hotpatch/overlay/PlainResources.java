package dev.hotpatch.overlay;

import android.app.Application;
import android.content.pm.ApplicationInfo;
import android.content.res.AssetManager;
import android.content.res.Resources;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;

/** Android 5 and 6, where a {@code Resources} holds its {@code AssetManager} directly. */
final class PlainResources extends LiveResources {
    private static final String RESOURCES = "android.content.res.Resources";

    private final ApplicationInfo info;
    private final Field active = Hidden.field(MANAGER, "mActiveResources");
    private final Field mainPath = Hidden.field(KEY, "mResDir");
    private final Field assets = Hidden.field(RESOURCES, "mAssets");
    private final Field arrayPool = Hidden.field(RESOURCES, "mTypedArrayPool");
    private final Method acquire = Hidden.method("android.util.Pools$Pool", "acquire");
    private final Method ensureStringBlocks = Hidden.method(ASSETS, "ensureStringBlocks");
    private final Set<Resources> rebuilt = Collections.newSetFromMap(new WeakHashMap<>());

    PlainResources(Application app) throws ReflectiveOperationException {
        info = app.getApplicationInfo();
    }

    @Override
    @SuppressWarnings("deprecation") // Nothing else hands a configuration to the new AssetManager.
    void rebuild(PathRoute paths) throws ReflectiveOperationException {
        for (Map.Entry<Object, Object> entry : Hidden.alive(active.get(manager)).entrySet()) {
            Resources resources = (Resources) entry.getValue();
            if (paths.isBase(mainPath.get(entry.getKey())) && rebuilt.add(resources)) {
                assets.set(resources, assetsWithOverlay(paths));
                // A pooled TypedArray remembers the AssetManager that it was made for.
                while (acquire.invoke(arrayPool.get(resources)) != null) {}
                resources.updateConfiguration(resources.getConfiguration(), resources.getDisplayMetrics());
            }
        }
    }

    private AssetManager assetsWithOverlay(PathRoute paths) throws ReflectiveOperationException {
        AssetManager fresh = newAssets();
        add(fresh, paths.firstPath());
        for (String path : paths.laterPaths(info.splitPublicSourceDirs)) {
            add(fresh, path);
        }
        for (String library : info.sharedLibraryFiles == null ? new String[0] : info.sharedLibraryFiles) {
            if (library.endsWith(".apk")) {
                add(fresh, library);
            }
        }
        ensureStringBlocks.invoke(fresh);
        return fresh;
    }
}
