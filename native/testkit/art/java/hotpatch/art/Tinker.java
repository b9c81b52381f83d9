package hotpatch.art;

import android.app.ActivityThread;
import android.app.Application;
import android.app.IntentService;
import android.content.Context;
import android.content.Intent;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Properties;

/** The app's own copy of Tinker's library, reached by the names that survive shrinking. */
final class Tinker {
    private static final String PATCH_SERVICE = "com.tencent.tinker.lib.service.TinkerPatchService";
    private static final String INSTALLER = "com.tencent.tinker.lib.tinker.TinkerInstaller";
    private static final int ENABLE_ALL = 7;

    private final Application app;

    Tinker(Application app) {
        this.app = app;
    }

    /** Hands the service the intent that {@code TinkerInstaller} would send. Gives whether it recorded a new patch. */
    boolean install(String patch) throws Exception {
        setUpIfTheAppDoesNot();
        String before = installedVersion();
        Class<?> type = app.getClassLoader().loadClass(PATCH_SERVICE);
        IntentService service = (IntentService) Reflection.create(type);
        service.attach(app.getBaseContext(), ActivityThread.currentActivityThread(), PATCH_SERVICE, null, app, null);
        Intent intent = new Intent()
                .putExtra("patch_path_extra", patch)
                .putExtra("patch_result_class", "com.tencent.tinker.lib.service.DefaultTinkerResultService");
        Method handle = type.getDeclaredMethod("onHandleIntent", Intent.class);
        handle.setAccessible(true);
        handle.invoke(service, intent);
        return !installedVersion().equals(before);
    }

    String removePatch() throws ReflectiveOperationException {
        app.getClassLoader().loadClass(INSTALLER).getMethod("cleanPatch", Context.class).invoke(null, app);
        return "removed";
    }

    /** {@code patched}, or the code with which Tinker's loader gave up. */
    String loadOutcome() throws ReflectiveOperationException {
        Intent result = loadResult();
        if (result == null) {
            return "unpatched (no patch)";
        }
        int code = result.getIntExtra("intent_return_code", Integer.MIN_VALUE);
        Object cause = result.getSerializableExtra("intent_patch_exception");
        if (cause != null) {
            ((Throwable) cause).printStackTrace();
        }
        return code == 0 ? "patched" : "unpatched (" + code + ")";
    }

    private String installedVersion() throws IOException {
        Properties info = new Properties();
        File file = new File(app.getApplicationInfo().dataDir, "tinker/patch.info");
        if (file.exists()) {
            try (InputStream stream = new FileInputStream(file)) {
                info.load(stream);
            }
        }
        return info.getProperty("new", "");
    }

    /** For an app that has Tinker's classes, unshrunk, and never calls {@code TinkerInstaller.install}. */
    private void setUpIfTheAppDoesNot() throws ReflectiveOperationException {
        ClassLoader loader = app.getClassLoader();
        try {
            if (Reflection.get(loader.loadClass(PATCH_SERVICE), null, "upgradePatchProcessor") != null) {
                return;
            }
        } catch (NoSuchFieldException shrunk) {
            return;
        }
        Class<?> like = loader.loadClass("com.tencent.tinker.entry.DefaultApplicationLike");
        Object instance = like.getConstructors()[0].newInstance(app, ENABLE_ALL, false, 0L, 0L, loadResult());
        loader.loadClass(INSTALLER).getMethod("install", like.getSuperclass()).invoke(null, instance);
    }

    /** Null if hotpatch's boot class saw no need for Tinker. R8 may have renamed the field. */
    private Intent loadResult() throws ReflectiveOperationException {
        Application host = host();
        if (host == null) {
            return null;
        }
        Class<?> type = host.getClass().getClassLoader().loadClass("com.tencent.tinker.loader.app.TinkerApplication");
        for (Field field : type.getDeclaredFields()) {
            if (field.getType() == Intent.class) {
                return (Intent) Reflection.get(type, host, field.getName());
            }
        }
        throw new NoSuchFieldException("TinkerApplication keeps no result");
    }

    private Application host() throws ReflectiveOperationException {
        Application first = AppProcess.firstApplication;
        Class<?> boot = first.getClass().getSuperclass();
        return boot.getName().endsWith(".BootApplication") ? (Application) Reflection.get(boot, first, "tinker") : first;
    }
}
