package dev.hotpatch.overlay;

import android.content.res.Resources;
import android.util.TypedValue;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.Properties;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** An overlay's {@code hotpatch.properties}: its kind, and what must show once it is loaded. */
final class Description {
    private final Properties fields = new Properties();

    private Description() {}

    static Description of(File overlay) throws IOException {
        Description description = new Description();
        try (ZipFile zip = new ZipFile(overlay)) {
            ZipEntry entry = zip.getEntry("hotpatch.properties");
            if (entry != null) {
                description.fields.load(zip.getInputStream(entry));
            }
        }
        String format = description.fields.getProperty("format");
        if (!"1".equals(format)) {
            throw new IOException("it has the format " + format + ", and this app reads 1");
        }
        return description;
    }

    /** Whether the overlay has a package id of its own. */
    boolean isApart() {
        return Boolean.parseBoolean(fields.getProperty("apart"));
    }

    /** Whether it was made for Android 4.4 too. By this key the patch generator knows that a base can load such a one. */
    boolean reloadsInPlace() {
        return Boolean.parseBoolean(fields.getProperty("reloadsInPlace"));
    }

    /** Throws unless {@code resources} show the overlay. */
    void test(Resources resources) throws IOException {
        if (fields.containsKey("resource")) {
            int id = Integer.parseInt(fields.getProperty("resource"));
            TypedValue value = new TypedValue();
            String name = resources.getResourceName(id);
            if (fields.containsKey("value")) {
                resources.getValue(id, value, false);
                expect("value", value.type == TypedValue.TYPE_STRING ? value.string.toString().hashCode() : value.data, name);
            }
        }
        String asset = fields.getProperty("asset");
        if (asset != null) {
            CRC32 crc = new CRC32();
            byte[] buffer = new byte[8192];
            try (InputStream in = resources.getAssets().open(asset)) {
                for (int length; (length = in.read(buffer)) != -1; ) {
                    crc.update(buffer, 0, length);
                }
            }
            expect("assetCrc", crc.getValue(), asset);
        }
    }

    private void expect(String field, long seen, String subject) {
        if (seen != Long.parseLong(fields.getProperty(field))) {
            throw new IllegalStateException(subject + " does not come from the overlay");
        }
    }
}
