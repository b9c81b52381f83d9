package dev.hotpatch.overlay;

import android.app.Application;
import android.content.ComponentCallbacks;
import android.content.res.Configuration;
import android.content.res.Resources;
import android.os.Build;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Android 5 to 10: edits the paths from which the app's {@code Resources} are made, then makes the live ones again. */
final class PathRoute implements Route, ComponentCallbacks {
    private static final String THREAD = "android.app.ActivityThread";
    private static final String LOADED_APK = "android.app.LoadedApk";

    private final Application app;
    private final String base;
    private final File overlay;
    private final boolean isApart;
    private final List<Object> loadedApkMaps = new ArrayList<>();
    private final Field mainPath = Hidden.field(LOADED_APK, "mResDir");
    private final Field splitPaths = Hidden.field(LOADED_APK, "mSplitResDirs");
    private final LiveResources live;

    PathRoute(Application app, File overlay, boolean isApart) throws ReflectiveOperationException, IOException {
        this.app = app;
        this.base = app.getPackageResourcePath();
        this.overlay = overlay;
        this.isApart = isApart;
        Object thread = Hidden.method(THREAD, "currentActivityThread").invoke(null);
        loadedApkMaps.add(Hidden.field(THREAD, "mPackages").get(thread));
        loadedApkMaps.add(Hidden.field(THREAD, "mResourcePackages").get(thread));
        live = Build.VERSION.SDK_INT >= Build.VERSION_CODES.N ? new KeyedResources() : new PlainResources(app);
        live.requireLoadable(overlay.getPath());
    }

    @Override
    public void apply() throws ReflectiveOperationException {
        redirect();
        app.registerComponentCallbacks(this);
    }

    /** A package context may have a {@code LoadedApk} of its own, with the installed paths. */
    @Override
    public void extendTo(Resources resources) {
        redirectAgain();
    }

    /** Android reports a refreshed {@code ApplicationInfo}, which brings back the installed paths, in this way. */
    @Override
    public void onConfigurationChanged(Configuration configuration) {
        redirectAgain();
    }

    @Override
    public void onLowMemory() {}

    private void redirectAgain() {
        try {
            redirect();
        } catch (ReflectiveOperationException cause) {
            throw new IllegalStateException("The overlay cannot be loaded again", cause);
        }
    }

    private void redirect() throws ReflectiveOperationException {
        synchronized (live.manager) {
            for (Object map : loadedApkMaps) {
                for (Object loadedApk : Hidden.alive(map).values()) {
                    edit(loadedApk, mainPath, splitPaths);
                }
            }
            live.rebuild(this);
        }
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.N) {
            // WebView finds the Resources that it must extend by this path.
            app.getApplicationInfo().publicSourceDir = firstPath();
        }
    }

    /** Puts the overlay among the paths in two fields of {@code holder}. False if they are not the app's or have it. */
    boolean edit(Object holder, Field main, Field splits) throws IllegalAccessException {
        String[] others = (String[]) splits.get(holder);
        if (!isBase(main.get(holder)) || (others != null && Arrays.asList(others).contains(overlay.getPath()))) {
            return false;
        }
        main.set(holder, firstPath());
        splits.set(holder, laterPaths(others));
        return true;
    }

    boolean isBase(Object path) {
        return base.equals(path);
    }

    /** Of two packages with one id, the first wins a tie. */
    String firstPath() {
        return isApart ? base : overlay.getPath();
    }

    /** Of two assets the last wins, so the overlay comes last too. Android would skip a path that it has seen. */
    String[] laterPaths(String[] splits) {
        List<String> paths = new ArrayList<>();
        if (!isApart) {
            paths.add(base);
        }
        if (splits != null) {
            paths.addAll(Arrays.asList(splits));
        }
        paths.add(isApart ? overlay.getPath() : overlay.getParent() + "/./" + overlay.getName());
        return paths.toArray(new String[0]);
    }
}
