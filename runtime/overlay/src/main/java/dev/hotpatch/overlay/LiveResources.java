package dev.hotpatch.overlay;

import android.content.res.AssetManager;
import java.io.IOException;
import java.lang.reflect.Method;

/** The {@code Resources} that Android has already made for this process. */
abstract class LiveResources {
    static final String MANAGER = "android.app.ResourcesManager";
    static final String KEY = "android.content.res.ResourcesKey";
    static final String ASSETS = "android.content.res.AssetManager";

    /** Android's own lock for all of them. */
    final Object manager = Hidden.method(MANAGER, "getInstance").invoke(null);

    private final Method addAssetPath = Hidden.method(ASSETS, "addAssetPath", String.class);

    LiveResources() throws ReflectiveOperationException {}

    /** Gives the app's own a new {@code AssetManager} with the overlay, unless they have one. */
    abstract void rebuild(PathRoute paths) throws ReflectiveOperationException;

    final void requireLoadable(String path) throws ReflectiveOperationException, IOException {
        try (AssetManager trial = newAssets()) {
            if (!add(trial, path)) {
                throw new IOException("Android refuses " + path);
            }
        }
    }

    static AssetManager newAssets() throws ReflectiveOperationException {
        return AssetManager.class.getConstructor().newInstance();
    }

    final boolean add(AssetManager assets, String path) throws ReflectiveOperationException {
        return (Integer) addAssetPath.invoke(assets, path) != 0;
    }
}
