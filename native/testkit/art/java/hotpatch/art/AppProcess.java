package hotpatch.art;

import android.app.ActivityThread;
import android.app.Application;
import android.app.Instrumentation;
import android.app.LoadedApk;
import android.content.pm.PackageInfo;
import android.content.res.CompatibilityInfo;
import android.os.Looper;
import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.util.List;

/** One start of one app: {@code DISK APK CLASS_LOADERS ACTION...}. It prints a line for each of {@link Actions}. */
final class AppProcess {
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
        try {
            app = bind(installed, processName, loaders);
        } catch (RuntimeException | LinkageError crash) {
            System.out.println("did not start: " + describe(crash));
            return;
        }
        for (String action : actions) {
            String outcome;
            try {
                outcome = String.valueOf(new Actions(app).perform(action));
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
        loaders.afterLoader();
        Reflection.set(ActivityThread.class, thread, "mInitialApplication", app);
        instrumentation.callApplicationOnCreate(app);
        return app;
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
