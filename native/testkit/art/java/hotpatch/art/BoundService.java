package hotpatch.art;

import android.app.ActivityThread;
import android.app.Application;
import android.app.IServiceConnection;
import android.app.Service;
import android.content.Intent;
import android.content.pm.PackageInfo;
import android.content.pm.ServiceInfo;
import dalvik.system.PathClassLoader;

/** There is no binder between processes here. So a service of another process gets a class loader of its own instead. */
final class BoundService {
    static PackageInfo installed;

    private BoundService() {}

    /** False if the manifest does not declare the service. */
    static boolean bind(Intent intent, IServiceConnection connection) throws Exception {
        String name = intent.getComponent().getClassName();
        for (ServiceInfo declared : installed.services == null ? new ServiceInfo[0] : installed.services) {
            if (declared.name.equals(name)) {
                ClassLoader process = new PathClassLoader(installed.applicationInfo.sourceDir, null);
                Service service = (Service) Reflection.create(process.loadClass(name));
                Application app = ActivityThread.currentApplication();
                service.attach(app.getBaseContext(), ActivityThread.currentActivityThread(), name, null, app, null);
                service.onCreate();
                connection.connected(intent.getComponent(), service.onBind(intent), false);
                return true;
            }
        }
        return false;
    }
}
