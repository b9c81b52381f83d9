package dev.hotpatch.overlay;

import android.app.Application;
import android.content.res.Resources;
import android.content.res.loader.ResourcesLoader;
import android.content.res.loader.ResourcesProvider;
import android.os.ParcelFileDescriptor;
import java.io.File;
import java.io.IOException;

/** From Android 11. Activities and services copy the application's loaders, and WebView's rebuild keeps them. */
final class LoaderRoute implements Route {
    private final Application app;
    private final ResourcesLoader loader = new ResourcesLoader();

    LoaderRoute(Application app, File overlay) throws IOException {
        this.app = app;
        try (ParcelFileDescriptor file = ParcelFileDescriptor.open(overlay, ParcelFileDescriptor.MODE_READ_ONLY)) {
            loader.addProvider(ResourcesProvider.loadFromApk(file));
        }
    }

    @Override
    public void apply() {
        extendTo(app.getResources());
    }

    @Override
    public void extendTo(Resources resources) {
        resources.addLoaders(loader);
    }
}
