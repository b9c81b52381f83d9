package dev.hotpatch;

/** How a request ended: a kind for code, and a sentence in English for people. */
public final class Outcome {
    /** Later releases may add kinds. */
    public enum Kind {
        /** The patch runs from the next start, or is running already. */
        INSTALLED,
        /** The patch has taken effect in this process, and is installed for the next start. */
        LIVE,
        /** No patch runs from the next start. One that had gone live has stopped already. */
        REMOVED,
        /** A check found nothing to install or to remove. */
        UNCHANGED,
        /** A fetched patch is gone, as after crashes, and is not taken again. */
        DROPPED,
        /** This file will never install here. */
        REFUSED,
        /** Another try may work. */
        FAILED,
        /** This build of the app takes no patches. */
        UNSUPPORTED,
    }

    private final Kind kind;
    private final String message;

    public Outcome(Kind kind, String message) {
        this.kind = kind;
        this.message = message;
    }

    public Kind getKind() {
        return kind;
    }

    public String getMessage() {
        return message;
    }

    public boolean isSuccess() {
        return kind == Kind.INSTALLED || kind == Kind.LIVE || kind == Kind.REMOVED || kind == Kind.UNCHANGED;
    }

    @Override
    public String toString() {
        return message;
    }
}
