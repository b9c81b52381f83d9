package dev.hotpatch.boot;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertSame;
import static org.robolectric.util.ReflectionHelpers.ClassParameter.from;
import static org.robolectric.util.ReflectionHelpers.callInstanceMethod;
import static org.robolectric.util.ReflectionHelpers.getField;
import static org.robolectric.util.ReflectionHelpers.setField;

import android.app.ActivityThread;
import android.app.Application;
import android.app.LoadedApk;
import android.content.ContentProvider;
import android.content.ContentValues;
import android.content.Context;
import android.content.pm.ProviderInfo;
import android.content.res.Configuration;
import android.database.Cursor;
import android.net.Uri;
import dev.hotpatch.boot.loader.BootApplication;
import java.util.ArrayList;
import java.util.List;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.Implementation;
import org.robolectric.annotation.Implements;
import org.robolectric.shadows.ShadowLoadedApk;

/** Robolectric starts an app in its own way, so this takes Android's steps, with the real code of each Android. */
@RunWith(RobolectricTestRunner.class)
@Config(shadows = StartUp.WithoutPackageManager.class)
public abstract class StartUp {
    /** Leaves out the one step that asks the system, which sets the thread's context class loader. */
    @Implements(value = LoadedApk.class, isInAndroidSdk = false)
    public static final class WithoutPackageManager extends ShadowLoadedApk {
        @Implementation
        protected void initializeJavaContextClassLoader() {}
    }

    public static final class Boot extends BootApplication {
        public Boot() {
            super(Own.class.getName());
        }
    }

    public static final class Own extends Application {
        final List<String> events = new ArrayList<>();

        @Override
        public void onCreate() {
            events.add("create");
        }

        @Override
        public void onTrimMemory(int level) {
            events.add("trim");
        }

        @Override
        public void onConfigurationChanged(Configuration configuration) {
            events.add("configure");
        }
    }

    public static final class Store extends ContentProvider {
        @Override
        public boolean onCreate() {
            assertSame(getContext(), getContext().getApplicationContext());
            return ((Own) getContext()).events.add("provide");
        }

        @Override
        public Cursor query(Uri uri, String[] columns, String where, String[] values, String order) {
            return null;
        }

        @Override
        public String getType(Uri uri) {
            return null;
        }

        @Override
        public Uri insert(Uri uri, ContentValues values) {
            return null;
        }

        @Override
        public int delete(Uri uri, String where, String[] values) {
            return 0;
        }

        @Override
        public int update(Uri uri, ContentValues changes, String where, String[] values) {
            return 0;
        }
    }

    @Test
    public void theAppsOwnApplicationIsInPlaceBeforeAProviderStarts() {
        ActivityThread thread = ActivityThread.currentActivityThread();
        LoadedApk apk = getField(RuntimeEnvironment.getApplication(), "mLoadedApk");
        List<Application> notified = getField(thread, "mAllApplications");
        notified.clear();
        setField(apk, "mApplication", null);
        apk.getApplicationInfo().className = Boot.class.getName();
        ProviderInfo provider = new ProviderInfo();
        provider.name = Store.class.getName();
        provider.authority = "store";
        provider.applicationInfo = apk.getApplicationInfo();
        provider.packageName = apk.getPackageName();

        Application boot = apk.makeApplication(false, null);
        setField(thread, "mInitialApplication", boot);
        callInstanceMethod(thread, "installContentProviders", from(Context.class, boot), from(List.class, List.of(provider)));
        boot.onCreate();
        for (Application application : notified) {
            application.onTrimMemory(0);
            application.onConfigurationChanged(new Configuration());
        }

        // An activity or a service gets this one.
        Own own = (Own) apk.makeApplication(false, null);
        assertEquals(List.of("provide", "create", "trim", "configure"), own.events);
        assertEquals(List.of(own), notified);
        assertSame(own, thread.getApplication());
        assertSame(own, getField(own.getBaseContext(), "mOuterContext"));
        assertEquals(apk.getPackageName(), boot.getPackageName());
    }
}
