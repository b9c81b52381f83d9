package dev.hotpatch.install;

import android.app.Service;
import android.content.Intent;
import android.os.Bundle;
import android.os.Handler;
import android.os.IBinder;
import android.os.Looper;
import android.os.Message;
import android.os.Messenger;
import android.os.Process;
import android.os.RemoteException;
import android.util.Log;
import com.tencent.tinker.lib.patch.UpgradePatch;
import com.tencent.tinker.lib.service.PatchResult;
import com.tencent.tinker.lib.tinker.Tinker;
import com.tencent.tinker.loader.shareutil.ShareConstants;
import com.tencent.tinker.loader.shareutil.ShareIntentUtil;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;
import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Has Tinker install one patch, in Tinker's process. Tinker's own service has to be started, which Android refuses to
 * an app in the background, and its caller never hears if it dies. This one is bound.
 */
public final class InstallService extends Service {
    static final String PATCH = "patch";
    static final String FAILURE = "failure";

    /** Tinker keeps the files of an installation in static fields, so a process is good for just one. */
    private static final AtomicBoolean IS_USED = new AtomicBoolean();

    @Override
    public IBinder onBind(Intent intent) {
        return new Messenger(new Handler(Looper.getMainLooper(), this::onRequest)).getBinder();
    }

    @Override
    public void onDestroy() {
        if (ShareTinkerInternals.isInPatchProcess(this)) {
            Process.killProcess(Process.myPid());
        }
    }

    private boolean onRequest(Message request) {
        File patch = new File(request.getData().getString(PATCH));
        Messenger caller = request.replyTo;
        new Thread(() -> reply(caller, install(patch)), "hotpatch-install").start();
        return true;
    }

    /** Gives the reason for a failure, or null. */
    private String install(File patch) {
        if (IS_USED.getAndSet(true)) {
            return "another patch is being installed.";
        }
        try {
            if (!Tinker.isTinkerInstalled()) {
                Intent nothingLoaded = new Intent();
                ShareIntentUtil.setIntentReturnCode(nothingLoaded, ShareConstants.ERROR_LOAD_DISABLE);
                Tinker tinker = new Tinker.Builder(this).build();
                Tinker.create(tinker);
                tinker.install(nothingLoaded);
            }
            if (!ShareTinkerInternals.isTinkerEnableWithSharedPreferences(this)) {
                return "Tinker has turned itself off on this phone, because an earlier patch did not load.";
            }
            return tryPatch(patch) ? null : "Tinker could not rebuild the app's files. The storage may be full.";
        } catch (Throwable failure) {
            Throwable cause = failure instanceof InvocationTargetException ? failure.getCause() : failure;
            Log.e(TinkerPatches.TAG, "Tinker failed to install " + patch, cause);
            return "Tinker could not rebuild the app's files: " + cause;
        }
    }

    /** Later releases of Tinker have one more parameter, for an emergency mode. */
    private boolean tryPatch(File patch) throws ReflectiveOperationException {
        for (Method method : UpgradePatch.class.getMethods()) {
            if (method.getName().equals("tryPatch")) {
                Object[] arguments = method.getParameterTypes().length == 3
                        ? new Object[] {this, patch.getPath(), new PatchResult()}
                        : new Object[] {this, patch.getPath(), false, new PatchResult()};
                return (Boolean) method.invoke(new UpgradePatch(), arguments);
            }
        }
        throw new NoSuchMethodException("UpgradePatch.tryPatch");
    }

    private static void reply(Messenger caller, String failure) {
        Bundle data = new Bundle();
        data.putString(FAILURE, failure);
        Message reply = Message.obtain();
        reply.setData(data);
        try {
            caller.send(reply);
        } catch (RemoteException gone) {
            Log.i(TinkerPatches.TAG, "The app ended while its patch was being installed");
        }
    }
}
