package dev.hotpatch.sample;

import android.app.Activity;
import android.content.Intent;
import android.net.Uri;
import android.os.Bundle;
import android.os.Process;
import android.util.Log;
import android.widget.TextView;
import android.widget.Toast;
import com.tencent.tinker.lib.tinker.Tinker;
import com.tencent.tinker.lib.tinker.TinkerInstaller;
import com.tencent.tinker.loader.shareutil.ShareTinkerInternals;
import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/** Shows an order, and lets the user load and remove a patch. A real app would download the patch instead. */
public final class MainActivity extends Activity {
    private static final int PICK_PATCH = 1;

    @Override
    protected void onCreate(Bundle state) {
        super.onCreate(state);
        setContentView(R.layout.main);

        setTitle(Order.heading(this));
        this.<TextView>findViewById(R.id.total).setText(Order.summary(this));

        Tinker tinker = Tinker.with(getApplicationContext());
        TextView status = findViewById(R.id.status);
        status.setText(tinker.isTinkerLoaded()
                ? getString(R.string.status_patched, tinker.getTinkerLoadResultIfPresent().currentVersion)
                : getString(R.string.status_unpatched));

        findViewById(R.id.load_patch).setOnClickListener(button -> pickPatch());
        findViewById(R.id.remove_patch).setOnClickListener(button -> removePatch());
        findViewById(R.id.quit).setOnClickListener(button -> quit());
    }

    @Override
    protected void onActivityResult(int request, int result, Intent data) {
        if (request == PICK_PATCH && result == RESULT_OK) {
            new Thread(() -> loadPatch(data.getData()), "load-patch").start();
        }
    }

    private void pickPatch() {
        Intent pick = new Intent(Intent.ACTION_OPEN_DOCUMENT).addCategory(Intent.CATEGORY_OPENABLE).setType("*/*");
        startActivityForResult(pick, PICK_PATCH);
    }

    /** Tinker installs from a path, in a process of its own, and reports to {@link PatchResultService}. */
    private void loadPatch(Uri document) {
        File patch = new File(getCacheDir(), "incoming.apk");
        try (InputStream in = getContentResolver().openInputStream(document);
                OutputStream out = new FileOutputStream(patch)) {
            byte[] buffer = new byte[8192];
            for (int length; (length = in.read(buffer)) != -1; ) {
                out.write(buffer, 0, length);
            }
        } catch (IOException e) {
            Log.w("sample", "Cannot copy " + document, e);
            runOnUiThread(() -> Toast.makeText(this, R.string.patch_unreadable, Toast.LENGTH_LONG).show());
            return;
        }
        TinkerInstaller.onReceiveUpgradePatch(getApplicationContext(), patch.getPath());
    }

    private void removePatch() {
        TinkerInstaller.cleanPatch(getApplicationContext());
        Toast.makeText(this, R.string.patch_removed, Toast.LENGTH_LONG).show();
    }

    /** A patch comes and goes only when the process starts. */
    private void quit() {
        finishAndRemoveTask();
        ShareTinkerInternals.killAllOtherProcess(this);
        Process.killProcess(Process.myPid());
    }
}
