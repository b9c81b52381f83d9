package dev.hotpatch.live;

import android.content.Context;
import android.os.Build;
import dalvik.system.InMemoryDexClassLoader;
import dev.hotpatch.install.Live;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Loads a patch's live dex, and switches to it only when all of it has been resolved. See docs/live.md. */
public final class LiveSwitch implements Live {
    private static final String DEX = "hotpatch/live.dex";
    private static final int LARGEST_DEX = 64 << 20;

    /** Objects of its new classes may outlive it. */
    private boolean hasRunAPatch;

    @Override
    public synchronized String apply(Context context, File patch, String meta) throws Rejection {
        List<String[]> lines = new ArrayList<>();
        for (String line : meta.split("\n")) {
            lines.add(line.split("\t"));
        }
        if (!meta.startsWith("format\t1\n")) {
            return "its live part is of a later format";
        }
        byte[] dex = readDex(patch, all(lines, "dex").get(0)[1]);
        checkBase(context, all(lines, "base"));
        if (Build.VERSION.SDK_INT < Build.VERSION_CODES.O) {
            return "that needs Android 8";
        }
        if (hasRunAPatch && !all(lines, "tests-new-types").isEmpty()) {
            return "its code would not know the objects that an earlier patch made";
        }
        try {
            switchTo(new InMemoryDexClassLoader(ByteBuffer.wrap(dex), Hook.class.getClassLoader()), lines);
        } catch (ReflectiveOperationException | LinkageError | RuntimeException cause) {
            return "its code does not link on this phone: " + cause;
        }
        hasRunAPatch = true;
        return null;
    }

    @Override
    public synchronized void revert() {
        Hook.switchTo(new int[0], new Hook[0]);
    }

    private static void switchTo(ClassLoader loader, List<String[]> lines) throws ReflectiveOperationException {
        List<Member> members = new ArrayList<>();
        Map<Integer, Hook> hooks = new TreeMap<>();
        for (String[] line : lines) {
            if (line[0].equals("hook")) {
                hooks.put(Integer.valueOf(line[1]), (Hook) Member.type(line[2], loader).getConstructor().newInstance());
            } else if (line[0].equals("twin")) {
                // A twin has no initialiser, so this only has ART verify it, and resolve the types of its methods.
                Class.forName(Member.type(line[1], loader).getName(), true, loader).getDeclaredMethods();
            } else if (line[0].equals("get") || line[0].equals("put") || line[0].equals("call")) {
                members.add(new Member(line, loader));
            }
        }
        Member.type("Ldev/hotpatch/live/Access;", loader).getField("members").set(null, members.toArray(new Member[0]));
        int[] ids = new int[hooks.size()];
        int place = 0;
        for (int id : hooks.keySet()) {
            ids[place++] = id;
        }
        Hook.switchTo(ids, hooks.values().toArray(new Hook[0]));
    }

    private static List<String[]> all(List<String[]> lines, String key) {
        List<String[]> found = new ArrayList<>();
        for (String[] line : lines) {
            if (line[0].equals(key)) {
                found.add(line);
            }
        }
        return found;
    }

    private static byte[] readDex(File patch, String digest) throws Rejection {
        try (ZipFile zip = new ZipFile(patch)) {
            ZipEntry entry = zip.getEntry(DEX);
            ByteArrayOutputStream content = new ByteArrayOutputStream();
            if (entry != null) {
                InputStream in = zip.getInputStream(entry);
                byte[] buffer = new byte[8192];
                for (int length; content.size() < LARGEST_DEX && (length = in.read(buffer)) != -1; ) {
                    content.write(buffer, 0, length);
                }
            }
            byte[] dex = content.toByteArray();
            if (new BigInteger(1, MessageDigest.getInstance("SHA-256").digest(dex)).equals(new BigInteger(digest, 16))) {
                return dex;
            }
        } catch (IOException | NoSuchAlgorithmException unreadable) {
            // It is as good as damaged.
        }
        throw new Rejection("has a live part that is not the one that was signed. Download it again.");
    }

    /** Two builds may have been given one id. */
    private static void checkBase(Context context, List<String[]> dexFiles) throws Rejection {
        try (ZipFile apk = new ZipFile(context.getApplicationInfo().sourceDir)) {
            for (String[] line : dexFiles) {
                ZipEntry entry = apk.getEntry(line[1]);
                if (entry == null || entry.getCrc() != Long.parseLong(line[2])) {
                    throw new Rejection("is for another build that has the same id.");
                }
            }
        } catch (IOException cause) {
            throw new IllegalStateException("the installed app cannot be read", cause);
        }
    }
}
