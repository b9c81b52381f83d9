package dev.hotpatch.overlay;

import static dev.hotpatch.overlay.LiveResources.ASSETS;
import static dev.hotpatch.overlay.LiveResources.KEY;
import static dev.hotpatch.overlay.LiveResources.MANAGER;

import android.app.Application;
import android.content.res.AssetManager;
import android.content.res.Resources;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;

/**
 * Android 4.4, where an {@code AssetManager} that has read its tables reads no further one. So its native half is made
 * again with the overlay, and every holder of the object sees that.
 */
final class ReloadRoute implements Route {
    private final String base;
    private final String overlay;
    private final Object manager = Hidden.method(MANAGER, "getInstance").invoke(null);
    private final Field active = Hidden.field(MANAGER, "mActiveResources");
    private final Field mainPath = Hidden.field(KEY, "mResDir");
    private final Field references = Hidden.field(ASSETS, "mNumRefs");
    private final Field stringBlocks = Hidden.field(ASSETS, "mStringBlocks");
    private final Method destroy = Hidden.method(ASSETS, "destroy");
    private final Method init = Hidden.method(ASSETS, "init");
    private final Method addAssetPath = Hidden.method(ASSETS, "addAssetPath", String.class);
    private final Method getCookieName = Hidden.method(ASSETS, "getCookieName", int.class);
    private final Method ensureStringBlocks = Hidden.method(ASSETS, "ensureStringBlocks");
    private final Set<Resources> reloaded = Collections.newSetFromMap(new WeakHashMap<>());

    ReloadRoute(Application app, File overlay) throws ReflectiveOperationException, IOException {
        base = app.getPackageResourcePath();
        this.overlay = overlay.getPath();
        AssetManager trial = AssetManager.class.getConstructor().newInstance();
        try {
            if ((Integer) addAssetPath.invoke(trial, this.overlay) == 0) {
                throw new IOException("Android refuses " + overlay);
            }
        } finally {
            trial.close();
        }
    }

    @Override
    public void apply() throws ReflectiveOperationException {
        synchronized (manager) {
            for (Map.Entry<Object, Object> entry : Hidden.alive(active.get(manager)).entrySet()) {
                Resources resources = (Resources) entry.getValue();
                if (base.equals(mainPath.get(entry.getKey())) && !reloaded.contains(resources)) {
                    reload(resources);
                    reloaded.add(resources);
                }
            }
        }
    }

    @Override
    public void extendTo(Resources resources) {
        try {
            apply();
        } catch (ReflectiveOperationException cause) {
            throw new IllegalStateException("The overlay cannot be loaded again", cause);
        }
    }

    @SuppressWarnings("deprecation") // Nothing else hands the configuration to the new native half.
    private void reload(Resources resources) throws ReflectiveOperationException {
        AssetManager assets = resources.getAssets();
        List<String> paths = pathsOf(assets);
        // Android skips a path that it has seen.
        Collections.addAll(paths, base, overlay);
        resources.flushLayoutCache();
        synchronized (assets) {
            // A theme, a parser or a stream points into the native half.
            if (references.getInt(assets) > 1) {
                throw new IllegalStateException("the app's resources are in use already");
            }
            destroy.invoke(assets);
            init.invoke(assets);
            for (String path : paths) {
                addAssetPath.invoke(assets, path);
            }
            stringBlocks.set(assets, null);
            ensureStringBlocks.invoke(assets);
        }
        resources.updateConfiguration(resources.getConfiguration(), resources.getDisplayMetrics());
    }

    private List<String> pathsOf(AssetManager assets) throws ReflectiveOperationException {
        List<String> paths = new ArrayList<>();
        try {
            for (Object path; (path = getCookieName.invoke(assets, paths.size() + 1)) != null; ) {
                paths.add((String) path);
            }
        } catch (InvocationTargetException pastTheLast) {
            // That is all of them, with any that a vendor or a library has added.
        }
        return paths;
    }
}
