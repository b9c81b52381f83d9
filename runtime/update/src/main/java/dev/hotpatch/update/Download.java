package dev.hotpatch.update;

import android.os.SystemClock;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URL;

/** One request, bounded in bytes and in time. It says nothing of the phone. Whatever answers is not trusted. */
final class Download {
    private static final int PATIENCE_MILLIS = 15_000;
    /** After that much patience, a slower answer is given up. */
    private static final int LEAST_BYTES_A_MILLISECOND = 1;

    /** By which a server can say that nothing has changed. Each part may be empty. */
    static final class Version {
        static final Version NONE = new Version(null, null);

        final String etag;
        final String modified;

        Version(String etag, String modified) {
            this.etag = etag == null ? "" : etag;
            this.modified = modified == null ? "" : modified;
        }
    }

    final int status;
    final Version version;

    /** Only an answer with the status 200 is written to {@code sink}. */
    Download(URL url, Version known, long mostBytes, OutputStream sink) throws IOException {
        HttpURLConnection connection = (HttpURLConnection) url.openConnection();
        try {
            connection.setConnectTimeout(PATIENCE_MILLIS);
            connection.setReadTimeout(PATIENCE_MILLIS);
            connection.setUseCaches(false);
            // Android's own names the model.
            connection.setRequestProperty("User-Agent", "hotpatch");
            connection.setRequestProperty("Accept-Encoding", "identity");
            if (!known.etag.isEmpty()) {
                connection.setRequestProperty("If-None-Match", known.etag);
            } else if (!known.modified.isEmpty()) {
                connection.setRequestProperty("If-Modified-Since", known.modified);
            }
            status = connection.getResponseCode();
            version = new Version(connection.getHeaderField("ETag"), connection.getHeaderField("Last-Modified"));
            if (status == HttpURLConnection.HTTP_OK) {
                copy(connection.getInputStream(), sink, mostBytes);
            }
        } finally {
            connection.disconnect();
        }
    }

    private static void copy(InputStream in, OutputStream out, long mostBytes) throws IOException {
        long began = SystemClock.uptimeMillis();
        long received = 0;
        byte[] buffer = new byte[16 << 10];
        for (int length; (length = in.read(buffer)) != -1; ) {
            received += length;
            if (received > mostBytes) {
                throw new Setback("the server sent more than " + mostBytes + " bytes.");
            }
            if (SystemClock.uptimeMillis() - began > PATIENCE_MILLIS + received / LEAST_BYTES_A_MILLISECOND) {
                throw new Setback("the server is too slow.");
            }
            out.write(buffer, 0, length);
        }
    }
}
