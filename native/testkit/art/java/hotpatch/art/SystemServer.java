package hotpatch.art;

import android.app.ActivityManager;
import android.app.IActivityManager;
import android.app.IServiceConnection;
import android.content.Intent;
import android.content.pm.IPackageManager;
import android.content.pm.PackageInfo;
import android.content.pm.ProviderInfo;
import android.hardware.display.IDisplayManager;
import android.os.Binder;
import android.os.IBinder;
import android.os.IInterface;
import android.os.IServiceManager;
import android.os.IUserManager;
import android.os.Process;
import android.os.ServiceManager;
import android.view.DisplayInfo;
import java.lang.reflect.Array;
import java.lang.reflect.Proxy;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;

/** Stands in for the system's services, which know one package and one process. The app's process is Android's code. */
final class SystemServer {
    private static final Map<String, Object> ANSWERS = new HashMap<>();

    private SystemServer() {}

    static void start() throws ReflectiveOperationException {
        DisplayInfo display = new DisplayInfo();
        display.appWidth = display.logicalWidth = 1080;
        display.appHeight = display.logicalHeight = 1920;
        display.logicalDensityDpi = 420;
        ANSWERS.put("getDisplayInfo", display);
        // With no meta-data, AndroidX starts none of its initializers, which need a screen.
        ANSWERS.put("getProviderInfo", new ProviderInfo());
        ANSWERS.put("isUserUnlockingOrUnlocked", true);

        Map<String, IBinder> services = new HashMap<>();
        services.put("package", service(IPackageManager.class));
        services.put("activity", service(IActivityManager.class));
        services.put("display", service(IDisplayManager.class));
        services.put("user", service(IUserManager.class));
        ServiceManager.initServiceCache(services);
        Reflection.set(ServiceManager.class, null, "sServiceManager", proxy(IServiceManager.class));
    }

    static void register(PackageInfo installed, String processName) {
        Object self = new ActivityManager.RunningAppProcessInfo(processName, Process.myPid(), null);
        BoundService.installed = installed;
        ANSWERS.put("getPackageInfo", installed);
        ANSWERS.put("getApplicationInfo", installed.applicationInfo);
        ANSWERS.put("getRunningAppProcesses", Collections.singletonList(self));
    }

    private static IBinder service(Class<?> type) {
        Binder binder = new Binder();
        binder.attachInterface(proxy(type), type.getName());
        return binder;
    }

    /** Answers each known method with its fixed value, and every other with zero, false or null. */
    private static IInterface proxy(Class<?> type) {
        return (IInterface) Proxy.newProxyInstance(null, new Class<?>[] {type}, (proxy, method, arguments) -> {
            if (method.getName().equals("bindIsolatedService")) {
                return BoundService.bind((Intent) arguments[2], (IServiceConnection) arguments[4]) ? 1 : 0;
            }
            Class<?> result = method.getReturnType();
            Object nothing = result == void.class ? null : Array.get(Array.newInstance(result, 1), 0);
            return ANSWERS.getOrDefault(method.getName(), nothing);
        });
    }
}
