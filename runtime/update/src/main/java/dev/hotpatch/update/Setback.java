package dev.hotpatch.update;

import java.io.IOException;

/** A check cannot go on. The message ends a sentence for the app's listener. */
final class Setback extends IOException {
    private static final long serialVersionUID = 1;

    Setback(String message) {
        super(message);
    }
}
