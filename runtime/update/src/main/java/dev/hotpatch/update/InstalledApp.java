package dev.hotpatch.update;

import android.content.Context;
import android.content.pm.PackageInfo;
import android.content.pm.PackageManager;
import android.os.Bundle;
import java.io.ByteArrayInputStream;
import java.net.MalformedURLException;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.security.PublicKey;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.Locale;
import java.util.concurrent.TimeUnit;

/** What the installed APK says of itself and of its patches. The publisher works out the same names. */
final class InstalledApp {
    final String applicationId;
    final String baseId;
    final long intervalMillis;

    private final Context context;
    private final String folder;

    @SuppressWarnings("deprecation") // A number and a text are both read as text.
    InstalledApp(Context context) throws PackageManager.NameNotFoundException {
        this.context = context;
        applicationId = context.getPackageName();
        Bundle settings = context.getPackageManager().getApplicationInfo(applicationId, PackageManager.GET_META_DATA).metaData;
        String flavor = settings.getString("dev.hotpatch.FLAVOR");
        baseId = without("tinker_id_", settings.get("TINKER_ID").toString()) + (flavor == null ? "" : "-" + without("flavor_", flavor));
        intervalMillis = TimeUnit.MINUTES.toMillis(Math.max(1, settings.getInt("dev.hotpatch.UPDATE_MINUTES", 60)));
        folder = settings.getString("dev.hotpatch.UPDATES") + "/" + pathPart(applicationId) + "/" + pathPart(baseId) + "/";
    }

    URL urlOf(String file) throws MalformedURLException {
        return new URL(folder + file);
    }

    /** The one against which Tinker checks a patch: after a rotation, the oldest. */
    @SuppressWarnings("deprecation")
    PublicKey key() throws PackageManager.NameNotFoundException, CertificateException {
        PackageInfo info = context.getPackageManager().getPackageInfo(applicationId, PackageManager.GET_SIGNATURES);
        ByteArrayInputStream certificate = new ByteArrayInputStream(info.signatures[0].toByteArray());
        return CertificateFactory.getInstance("X.509").generateCertificate(certificate).getPublicKey();
    }

    private static String without(String prefix, String text) {
        return text.startsWith(prefix) ? text.substring(prefix.length()) : text;
    }

    private static String pathPart(String id) {
        StringBuilder name = new StringBuilder();
        byte[] bytes = id.getBytes(StandardCharsets.UTF_8);
        for (int place = 0; place < bytes.length; place++) {
            byte unit = bytes[place];
            boolean isInnerDot = unit == '.' && place != 0 && place != bytes.length - 1;
            if (unit == '+') {
                // S3 would read it as a space.
                name.append("%2B");
            } else if ((unit > 0 && Character.isLetterOrDigit(unit)) || unit == '_' || unit == '-' || isInnerDot) {
                name.append((char) unit);
            } else {
                name.append(String.format(Locale.ROOT, "~%02X", unit));
            }
        }
        return name.toString();
    }
}
