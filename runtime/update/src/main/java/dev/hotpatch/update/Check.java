package dev.hotpatch.update;

import android.content.Context;
import dev.hotpatch.Outcome;
import dev.hotpatch.Outcome.Kind;
import dev.hotpatch.install.CrashGuard;
import dev.hotpatch.install.Record;
import dev.hotpatch.install.TinkerPatches;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.math.BigInteger;
import java.net.HttpURLConnection;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;

/** Asks for the index once, and brings the phone to what that says. It may be killed at any point, and run again. */
final class Check {
    private final Context context;
    private final InstalledApp app;
    private final Memory memory;
    private final TinkerPatches patches;
    /** It stays after a failed installation, so that the next try need not fetch it again. */
    private final File download;

    Check(Context context, InstalledApp app, Memory memory, TinkerPatches patches) {
        this.context = context;
        this.app = app;
        this.memory = memory;
        this.patches = patches;
        download = new File(Record.folder(context), "download.apk");
    }

    Outcome run() throws Exception {
        Index index = fetchIndex();
        if (index == null) {
            return new Outcome(Kind.UNCHANGED, "No patch is published for this release.");
        }
        Outcome outcome = new Outcome(Kind.UNCHANGED, "The app has all that it is offered.");
        // A bad patch goes first, even if the one before it then cannot be fetched.
        if (index.withdraws(TinkerPatches.installedPatch(context)) || index.withdraws(patches.livePatch())) {
            memory.onWithdrawn();
            outcome = patches.remove(context);
            if (!outcome.isSuccess()) {
                return outcome;
            }
        }
        String installed = TinkerPatches.installedPatch(context);
        Offer wanted = choose(index, installed);
        if (wanted != null && !wanted.md5.equals(installed)) {
            return install(wanted);
        }
        if (wanted != null) {
            memory.onInstalled(wanted.md5);
        }
        download.delete();
        return outcome;
    }

    /** Null if nothing is published. */
    private Index fetchIndex() throws Exception {
        ByteArrayOutputStream content = new ByteArrayOutputStream();
        Download answer = new Download(app.urlOf("index.json"), memory.version(), Index.LARGEST, content);
        boolean hasIndex = !memory.index().isEmpty();
        if (answer.status == HttpURLConnection.HTTP_NOT_MODIFIED && hasIndex) {
            return new Index(memory.index(), app.key());
        }
        // S3 answers 403 for a missing file to those who may not list the bucket.
        if (!hasIndex && (answer.status == HttpURLConnection.HTTP_NOT_FOUND || answer.status == HttpURLConnection.HTTP_FORBIDDEN)) {
            return null;
        }
        requireOk(answer, "the index");
        String text = content.toString("UTF-8");
        Index index = new Index(text, app.key());
        if (!index.application.equals(app.applicationId) || !index.base.equals(app.baseId)) {
            throw new Setback("the index is for " + index.application + " " + index.base + ".");
        }
        if (index.sequence < memory.sequence()) {
            throw new Setback("the index is older than the last one.");
        }
        memory.believe(text, index.sequence, answer.version);
        return index;
    }

    /** The newest that is meant for this phone, or null. A narrower share takes no patch away. */
    private Offer choose(Index index, String installed) {
        for (Offer offer : index.offers) {
            boolean isMeant = offer.reaches(memory.place()) || memory.hasHad(offer.md5);
            boolean isBad = memory.hasRefused(offer.md5) || CrashGuard.hasDropped(context, offer.md5);
            if (!offer.isWithdrawn && (offer.md5.equals(installed) || (isMeant && !isBad))) {
                return offer;
            }
        }
        return null;
    }

    private Outcome install(Offer offer) throws IOException, InterruptedException, NoSuchAlgorithmException {
        if (!memory.isStored()) {
            throw new Setback("the phone's storage is full.");
        }
        if (!isDownloaded(offer)) {
            fetch(offer);
        }
        memory.onInstalling(offer.md5);
        BlockingQueue<Outcome> told = new ArrayBlockingQueue<>(1);
        patches.install(context, download, told::add);
        Outcome outcome = told.take();
        if (outcome.getKind() == Kind.FAILED) {
            return outcome;
        }
        if (outcome.isSuccess()) {
            memory.onInstalled(offer.md5);
        } else {
            memory.refuse(offer.md5);
        }
        download.delete();
        return outcome;
    }

    private void fetch(Offer offer) throws IOException, NoSuchAlgorithmException {
        boolean isWhole = false;
        try {
            try (OutputStream out = new FileOutputStream(download)) {
                requireOk(new Download(app.urlOf(offer.sha256 + ".apk"), Download.Version.NONE, offer.size, out), "the patch");
            }
            isWhole = isDownloaded(offer);
        } finally {
            if (!isWhole) {
                download.delete();
            }
        }
        if (!isWhole) {
            throw new Setback("the patch is not the one that the index names.");
        }
    }

    private boolean isDownloaded(Offer offer) throws IOException, NoSuchAlgorithmException {
        if (download.length() != offer.size) {
            return false;
        }
        MessageDigest digest = MessageDigest.getInstance("SHA-256");
        byte[] buffer = new byte[16 << 10];
        try (InputStream in = new FileInputStream(download)) {
            for (int length; (length = in.read(buffer)) != -1; ) {
                digest.update(buffer, 0, length);
            }
        }
        return new BigInteger(1, digest.digest()).equals(new BigInteger(offer.sha256, 16));
    }

    private static void requireOk(Download answer, String subject) throws Setback {
        if (answer.status != HttpURLConnection.HTTP_OK) {
            throw new Setback("the server answered " + answer.status + " for " + subject + ".");
        }
    }
}
