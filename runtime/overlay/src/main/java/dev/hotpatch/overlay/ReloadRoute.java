package dev.hotpatch.overlay;

import android.app.Application;
import android.content.res.AssetManager;
import android.content.res.Resources;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;

/**
 * Android 4.4, where an {@code AssetManager} that has read its tables reads no further one. So its native half is made
 * again with the overlay, and every holder of the object sees that.
 */
final class ReloadRoute implements Route {
    private static final String ASSETS = "android.content.res.AssetManager";
    private static final String MANAGER = "android.app.ResourcesManager";

    private final Application app;
    private final String overlay;
    private final Object manager = Hidden.method(MANAGER, "getInstance").invoke(null);
    private final Field active = Hidden.field(MANAGER, "mActiveResources");
    private final Field references = Hidden.field(ASSETS, "mNumRefs");
    private final Field stringBlocks = Hidden.field(ASSETS, "mStringBlocks");
    private final Method destroy = Hidden.method(ASSETS, "destroy");
    private final Method init = Hidden.method(ASSETS, "init");
    private final Method addAssetPath = Hidden.method(ASSETS, "addAssetPath", String.class);
    private final Method getCookieName = Hidden.method(ASSETS, "getCookieName", int.class);
    private final Method ensureStringBlocks = Hidden.method(ASSETS, "ensureStringBlocks");

    ReloadRoute(Application app, File overlay) throws ReflectiveOperationException, IOException {
        this.app = app;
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
            reload(app.getResources());
            for (Object resources : Hidden.alive(active.get(manager)).values()) {
                reload((Resources) resources);
            }
        }
    }

    @Override
    public void extendTo(Resources resources) {
        try {
            reload(resources);
        } catch (ReflectiveOperationException cause) {
            throw new IllegalStateException("The overlay cannot be loaded again", cause);
        }
    }

    @SuppressWarnings("deprecation") // Nothing else hands the configuration to the new native half.
    private void reload(Resources resources) throws ReflectiveOperationException {
        AssetManager assets = resources.getAssets();
        List<String> paths = pathsOf(assets);
        if (!paths.contains(app.getPackageResourcePath()) || paths.contains(overlay)) {
            return;
        }
        paths.add(overlay);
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
        while (true) {
            try {
                paths.add((String) getCookieName.invoke(assets, paths.size() + 1));
            } catch (InvocationTargetException pastTheLast) {
                return paths;
            }
        }
    }
}
