package dev.hotpatch.sample;

import android.os.Handler;
import android.os.Looper;
import android.widget.Toast;
import com.tencent.tinker.lib.service.DefaultTinkerResultService;
import com.tencent.tinker.lib.service.PatchResult;
import com.tencent.tinker.lib.util.TinkerServiceInternals;
import java.io.File;

/** Tells the user how the installation ended, where Tinker's default would kill the app at once. */
public final class PatchResultService extends DefaultTinkerResultService {
    @Override
    public void onPatchResult(PatchResult result) {
        TinkerServiceInternals.killTinkerPatchServiceProcess(getApplicationContext());
        boolean installed = result != null && result.isSuccess;
        if (installed) {
            deleteRawPatchFile(new File(result.rawPatchFilePath));
        }
        int message = installed ? R.string.patch_installed : R.string.patch_refused;
        new Handler(Looper.getMainLooper())
                .post(() -> Toast.makeText(getApplicationContext(), message, Toast.LENGTH_LONG).show());
    }
}
