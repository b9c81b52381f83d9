package dev.hotpatch.update;

import java.util.Random;

/** One patch of an index. */
final class Offer {
    /** A phone has one of these places for good, and a share covers the first of them. So a wider includes a narrower. */
    private static final int PLACES = 10_000;

    final String sha256;
    final String md5;
    final long size;
    final boolean isWithdrawn;

    private final long places;

    /** In a state that this release does not know, a patch stays where it is. */
    Offer(String sha256, String md5, long size, double percent, String state) {
        this.sha256 = sha256;
        this.md5 = md5;
        this.size = size;
        isWithdrawn = state.equals("withdrawn");
        places = state.equals("offered") ? Math.round(percent * PLACES / 100) : 0;
    }

    static int drawPlace(Random random) {
        return random.nextInt(PLACES);
    }

    boolean reaches(long place) {
        return place < places;
    }
}
