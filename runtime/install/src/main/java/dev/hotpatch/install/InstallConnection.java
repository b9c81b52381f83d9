package dev.hotpatch.install;

import android.content.ComponentName;
import android.content.Context;
import android.content.Intent;
import android.content.ServiceConnection;
import android.os.Bundle;
import android.os.Handler;
import android.os.IBinder;
import android.os.Looper;
import android.os.Message;
import android.os.Messenger;
import android.os.RemoteException;
import java.io.File;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** One request to the {@link InstallService}. */
final class InstallConnection implements ServiceConnection, Handler.Callback {
    /** Tinker itself may wait several minutes for Android's compiler. */
    private static final int MINUTES_TO_WAIT = 20;

    private final File patch;
    /** Empty for success. */
    private final BlockingQueue<String> answers = new LinkedBlockingQueue<>();

    private InstallConnection(File patch) {
        this.patch = patch;
    }

    /** Waits, so it is not for the main thread. Gives the reason for a failure, or null. */
    static String install(Context context, File patch) throws InterruptedException {
        InstallConnection connection = new InstallConnection(patch);
        try {
            if (!context.bindService(new Intent(context, InstallService.class), connection, Context.BIND_AUTO_CREATE)) {
                return "Android did not start the service that installs patches.";
            }
            String answer = connection.answers.poll(MINUTES_TO_WAIT, TimeUnit.MINUTES);
            return answer == null ? "Tinker did not finish in time." : answer.isEmpty() ? null : answer;
        } finally {
            context.unbindService(connection);
        }
    }

    @Override
    public void onServiceConnected(ComponentName name, IBinder service) {
        Bundle data = new Bundle();
        data.putString(InstallService.PATCH, patch.getAbsolutePath());
        Message request = Message.obtain();
        request.setData(data);
        request.replyTo = new Messenger(new Handler(Looper.getMainLooper(), this));
        try {
            new Messenger(service).send(request);
        } catch (RemoteException gone) {
            onServiceDisconnected(name);
        }
    }

    @Override
    public void onServiceDisconnected(ComponentName name) {
        answers.add("Android ended the process that was installing it.");
    }

    @Override
    public boolean handleMessage(Message reply) {
        return answers.add(reply.getData().getString(InstallService.FAILURE, ""));
    }
}
