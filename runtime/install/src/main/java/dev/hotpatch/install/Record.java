package dev.hotpatch.install;

import android.content.Context;
import android.util.Log;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Properties;

/** A few values that outlast the process, and that no backup takes to another phone. It is not for apps. */
public final class Record {
    private static final String FORMAT = "1";

    private final File file;
    private final Properties values = new Properties();

    /** A file that is missing, damaged or of another format reads as empty. */
    public Record(Context context, String name) {
        file = new File(folder(context), name + ".properties");
        try (InputStream in = new FileInputStream(file)) {
            values.load(in);
        } catch (IOException | IllegalArgumentException unreadable) {
            values.clear();
        }
        if (!FORMAT.equals(values.setProperty("format", FORMAT))) {
            clear();
        }
    }

    public static File folder(Context context) {
        return new File(context.getNoBackupFilesDir(), "hotpatch");
    }

    public Record clear() {
        values.clear();
        return set("format", FORMAT);
    }

    /** Empty if there is none. */
    public String text(String key) {
        return values.getProperty(key, "");
    }

    /** Zero if there is none. */
    public long number(String key) {
        try {
            return Long.parseLong(text(key));
        } catch (NumberFormatException none) {
            return 0;
        }
    }

    public Record set(String key, Object value) {
        values.setProperty(key, value.toString());
        return this;
    }

    /** Replaces the file whole or not at all, and tells which. */
    public boolean save() {
        File draft = new File(file.getPath() + ".new");
        file.getParentFile().mkdirs();
        try (OutputStream out = new FileOutputStream(draft)) {
            values.store(out, null);
        } catch (IOException cause) {
            Log.w(TinkerPatches.TAG, "Cannot write " + file, cause);
            return false;
        }
        return draft.renameTo(file);
    }
}
