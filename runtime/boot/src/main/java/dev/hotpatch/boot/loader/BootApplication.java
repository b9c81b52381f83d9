package dev.hotpatch.boot.loader;

import android.app.Application;
import android.content.Context;
import android.content.res.Configuration;

/**
 * The application that the manifest names, through a subclass that the plugin writes. It lets Tinker load the patch,
 * makes the app's own application from the patched code, and gives up its place to that.
 *
 * <p>This package always runs from the installed APK. It reaches the rest of the app only by names, which must stay
 * the same in every release of hotpatch.
 */
public abstract class BootApplication extends Application {
    static final String TAG = "hotpatch";

    private final String ownClassName;

    /** Null while no patch is installed. */
    private Application tinker;
    /** Null in the process that installs patches. */
    private Application own;
    private boolean hasHandedOver;
    private boolean isCreated;

    protected BootApplication(String ownClassName) {
        this.ownClassName = ownClassName;
    }

    @Override
    protected void attachBaseContext(Context base) {
        super.attachBaseContext(base);
        // The app does not expect that process, and a bug in its start must not stop the patch that mends it.
        boolean installsPatches = Framework.processName().endsWith(":patch");
        tinker = TinkerHost.start(base, installsPatches);
        if (!installsPatches) {
            own = Framework.newApplication(base, ownClassName);
        }
    }

    /**
     * Android's first call after it has stored this object, if the app has content providers. For a package of
     * another name, it gives the provider the stored application in place of this one.
     */
    @Override
    public String getPackageName() {
        if (own != null && !isCreated && Framework.isInstallingProvider(new Throwable().getStackTrace())) {
            handOver();
            if (Framework.isStored(own)) {
                return "";
            }
        }
        return super.getPackageName();
    }

    @Override
    public void onCreate() {
        super.onCreate();
        isCreated = true;
        if (own != null) {
            handOver();
            own.onCreate();
        }
        if (tinker != null) {
            tinker.onCreate();
        }
    }

    private void handOver() {
        if (!hasHandedOver) {
            hasHandedOver = true;
            Framework.replace(this, own);
        }
    }

    // Android calls the rest only if the hand-over failed.

    @Override
    public void onConfigurationChanged(Configuration configuration) {
        super.onConfigurationChanged(configuration);
        if (own != null) {
            own.onConfigurationChanged(configuration);
        }
    }

    @Override
    public void onLowMemory() {
        super.onLowMemory();
        if (own != null) {
            own.onLowMemory();
        }
    }

    @Override
    public void onTrimMemory(int level) {
        super.onTrimMemory(level);
        if (own != null) {
            own.onTrimMemory(level);
        }
    }

    @Override
    public void onTerminate() {
        super.onTerminate();
        if (own != null) {
            own.onTerminate();
        }
    }
}
