package dev.hotpatch.update;

import android.content.Context;
import dev.hotpatch.install.Record;
import java.security.SecureRandom;

/** What a phone keeps from check to check. It all belongs to one release of the app. Patches are known by their MD5. */
final class Memory {
    /** After failures, the interval doubles this often. */
    private static final int MOST_DOUBLINGS = 3;

    private static final String BASE = "base";
    private static final String PLACE = "place";
    private static final String CHECKED_AT = "checkedAt";
    private static final String FAILURES = "failures";
    private static final String INDEX = "index";
    private static final String SEQUENCE = "sequence";
    private static final String ETAG = "etag";
    private static final String MODIFIED = "modified";
    private static final String CURRENT = "current";
    private static final String INSTALLING = "installing";
    private static final String HAD = "had";
    private static final String REFUSED = "refused";

    private final Record record;
    private boolean isStored;

    Memory(Context context, String baseId) {
        record = new Record(context, "updates");
        if (!record.text(BASE).equals(baseId)) {
            record.clear().set(BASE, baseId).set(PLACE, Offer.drawPlace(new SecureRandom()));
        }
    }

    /** False if the last write failed. The place would then be drawn anew at each start. */
    boolean isStored() {
        return isStored;
    }

    long place() {
        return record.number(PLACE);
    }

    long millisUntilDue(long now, long interval) {
        long since = now - record.number(CHECKED_AT);
        long wait = interval << Math.min(Math.max(record.number(FAILURES) - 1, 0), MOST_DOUBLINGS);
        // A clock that was set back must not stop the checks.
        return since < 0 ? 0 : Math.max(wait - since, 0);
    }

    void onCheckBegun(long now) {
        isStored = record.set(CHECKED_AT, now).set(FAILURES, record.number(FAILURES) + 1).save();
    }

    void onCheckEnded(boolean succeeded) {
        if (succeeded) {
            isStored = record.set(FAILURES, 0).save();
        }
    }

    /** The last one that was believed. Empty if there is none. */
    String index() {
        return record.text(INDEX);
    }

    long sequence() {
        return record.number(SEQUENCE);
    }

    Download.Version version() {
        return new Download.Version(record.text(ETAG), record.text(MODIFIED));
    }

    void believe(String index, long sequence, Download.Version version) {
        isStored = record.set(INDEX, index).set(SEQUENCE, sequence).set(ETAG, version.etag).set(MODIFIED, version.modified).save();
    }

    /** The fetched patch that should be installed now, or null. */
    String current() {
        return record.text(CURRENT).isEmpty() ? null : record.text(CURRENT);
    }

    /** The process may be killed after Tinker has installed it, and before {@link #onInstalled}. */
    void onInstalling(String patch) {
        isStored = record.set(INSTALLING, patch).save();
    }

    boolean wasInstalling(String patch) {
        return record.text(INSTALLING).equals(patch);
    }

    void onInstalled(String patch) {
        if (!patch.equals(current())) {
            isStored = add(HAD, patch).set(CURRENT, patch).save();
        }
    }

    /** Before it is removed, so that its absence is no loss. */
    void onWithdrawn() {
        isStored = record.set(CURRENT, "").save();
    }

    void refuse(String patch) {
        isStored = add(REFUSED, patch).set(CURRENT, patch.equals(current()) ? "" : record.text(CURRENT)).save();
    }

    boolean hasHad(String patch) {
        return record.text(HAD).contains(patch);
    }

    boolean hasRefused(String patch) {
        return record.text(REFUSED).contains(patch);
    }

    private Record add(String list, String patch) {
        return record.text(list).contains(patch) ? record : record.set(list, (record.text(list) + " " + patch).trim());
    }
}
