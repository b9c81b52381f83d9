package hotpatch.art;

import android.app.ActivityThread;
import android.app.Application;
import android.app.Instrumentation;
import android.app.LoadedApk;
import android.content.Context;
import android.content.pm.PackageInfo;
import android.content.pm.ProviderInfo;
import android.content.res.CompatibilityInfo;
import android.os.Looper;
import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Collections;
import java.util.List;

/** One start of one app: {@code DISK APK CLASS_LOADERS ACTION...}. It prints a line for each of {@link Actions}. */
final class AppProcess {
    /** The object of the class that the manifest names. */
    static Application firstApplication;

    private AppProcess() {}

    static void run(List<String> arguments) throws Exception {
        ClassLoaders loaders = ClassLoaders.valueOf(arguments.get(2));
        List<String> actions = arguments.subList(3, arguments.size());
        Looper.prepareMainLooper();
        PackageInfo installed = Installer.install(new File(arguments.get(0)), new File(arguments.get(1)), loaders);
        boolean isPatchProcess = actions.stream().anyMatch(action -> action.startsWith("install="));
        String processName = installed.packageName + (isPatchProcess ? ":patch" : "");
        SystemServer.register(installed, processName);
        Application app;
        long began = System.nanoTime();
        try {
            app = bind(installed, processName, loaders);
        } catch (RuntimeException | LinkageError crash) {
            System.out.println("did not start: " + describe(crash));
            return;
        }
        long startMicros = (System.nanoTime() - began) / 1000;
        for (String action : actions) {
            String outcome;
            try {
                outcome = String.valueOf(new Actions(app, startMicros).perform(action));
            } catch (InvocationTargetException | LinkageError crash) {
                outcome = "threw " + describe(crash);
            }
            System.out.println(outcome.replace("\n", "\\n"));
        }
    }

    /** The steps of {@code ActivityThread.handleBindApplication} that need no screen. */
    private static Application bind(PackageInfo installed, String processName, ClassLoaders loaders) throws Exception {
        ActivityThread thread = Reflection.create(ActivityThread.class);
        Reflection.set(ActivityThread.class, null, "sCurrentActivityThread", thread);
        Instrumentation instrumentation = new Instrumentation();
        Reflection.set(Instrumentation.class, instrumentation, "mThread", thread);
        Reflection.set(ActivityThread.class, thread, "mInstrumentation", instrumentation);

        LoadedApk apk = thread.getPackageInfoNoCheck(installed.applicationInfo, CompatibilityInfo.DEFAULT_COMPATIBILITY_INFO);
        Class<?> bindData = Class.forName("android.app.ActivityThread$AppBindData");
        Object bound = Reflection.create(bindData);
        Reflection.set(bindData, bound, "info", apk);
        Reflection.set(bindData, bound, "appInfo", installed.applicationInfo);
        Reflection.set(bindData, bound, "processName", processName);
        Reflection.set(ActivityThread.class, thread, "mBoundApplication", bound);

        apk.getResources();
        loaders.beforeLoader(new File(installed.applicationInfo.dataDir));
        Application app = apk.makeApplication(false, null);
        firstApplication = app;
        loaders.afterLoader();
        Reflection.set(ActivityThread.class, thread, "mInitialApplication", app);
        if (installed.providers != null && processName.equals(installed.packageName)) {
            installProviders(thread, app, installed.providers);
        }
        instrumentation.callApplicationOnCreate(app);
        // What an activity or a service would get.
        return apk.makeApplication(false, null);
    }

    /** A library's provider may need more of the system than there is here, which is no reason to stop. */
    private static void installProviders(ActivityThread thread, Application app, ProviderInfo[] providers)
            throws ReflectiveOperationException {
        Method install = ActivityThread.class.getDeclaredMethod("installContentProviders", Context.class, List.class);
        install.setAccessible(true);
        for (ProviderInfo provider : providers) {
            try {
                install.invoke(thread, app, Collections.singletonList(provider));
            } catch (InvocationTargetException crash) {
                crash.printStackTrace();
            }
        }
    }

    /** The root cause's class. Its message, which holds addresses and obfuscated names, goes to the log. */
    private static String describe(Throwable crash) {
        crash.printStackTrace();
        while (crash.getCause() != null) {
            crash = crash.getCause();
        }
        return crash.getClass().getName();
    }
}
