package hotpatch.art;

import android.content.res.Resources;
import android.system.Int32Ref;
import android.system.Os;
import android.system.OsConstants;
import dalvik.system.ZygoteHooks;
import java.io.BufferedReader;
import java.io.File;
import java.io.FileOutputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import java.util.Arrays;

/**
 * Loads the framework once, and forks a process for each start of an app, as a phone does.
 *
 * <p>A request is one line of fields, split by tabs: the folder for the files {@code out} and {@code log}, and the
 * arguments of {@link AppProcess}. The answer is the process's wait status.
 */
public final class Zygote {
    private static final int SECONDS_TO_LIVE = 900;
    private static final int DISABLE_VERIFIER = 1 << 9;

    /** There is no boot image, so each of these would be verified again at each start. */
    private static final String[] PRELOADED = {
        "android.app.ActivityThread", "android.app.Application", "android.app.ApplicationPackageManager",
        "android.app.ContextImpl", "android.app.Instrumentation", "android.app.LoadedApk",
        "android.app.ResourcesManager", "android.app.SharedPreferencesImpl", "android.app.SystemServiceRegistry",
        "android.content.Intent", "android.content.pm.PackageParser", "android.os.Parcel",
        "android.util.apk.ApkSignatureSchemeV2Verifier", "android.util.apk.ApkSignatureSchemeV3Verifier",
        "android.util.apk.ApkSigningBlockUtils", "java.util.Formatter", "java.util.jar.JarVerifier",
        "sun.security.pkcs.PKCS7", "sun.security.util.SignatureFileVerifier", "sun.security.x509.AlgorithmId",
        "sun.security.x509.OIDMap", "sun.security.x509.X500Name", "sun.security.x509.X509CertImpl",
    };

    private Zygote() {}

    public static void main(String[] none) throws Exception {
        preload();
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String request; (request = requests.readLine()) != null; ) {
            ZygoteHooks.preFork();
            int pid = Natives.fork(SECONDS_TO_LIVE);
            if (pid == 0) {
                runChild(request.split("\t"));
            }
            ZygoteHooks.postForkCommon();
            Int32Ref status = new Int32Ref(0);
            Os.waitpid(pid, status, 0);
            System.out.println(status.value);
            System.out.flush();
        }
        Runtime.getRuntime().halt(0);
    }

    private static void preload() throws Exception {
        Natives.load();
        NativeMd5.install();
        NoTls.install();
        SystemServer.start();
        for (String name : PRELOADED) {
            Class.forName(name);
        }
        Resources.getSystem();
        CertificateFactory.getInstance("X.509");
        MessageDigest.getInstance("SHA-256").digest();
        Signature.getInstance("SHA256withRSA");
        String.format("%d %.1f", 1, 1.0);
    }

    private static void runChild(String[] request) {
        int status = 0;
        try {
            // The runtime writes its log to the standard descriptors, and Java to copies of them.
            FileOutputStream log = new FileOutputStream(new File(request[0], "log"));
            Os.dup2(log.getFD(), OsConstants.STDOUT_FILENO);
            Os.dup2(log.getFD(), OsConstants.STDERR_FILENO);
            System.setErr(new PrintStream(log, true, "UTF-8"));
            System.setOut(new PrintStream(new File(request[0], "out"), "UTF-8"));
            boolean verifies = !Arrays.asList(request).contains(ClassLoaders.SINGLE.name());
            ZygoteHooks.postForkChild(verifies ? 0 : DISABLE_VERIFIER, false, false, null);
            ZygoteHooks.postForkCommon();
            AppProcess.run(Arrays.asList(request).subList(1, request.length));
        } catch (Throwable failure) {
            failure.printStackTrace();
            status = 1;
        }
        System.out.flush();
        Runtime.getRuntime().halt(status);
    }
}
