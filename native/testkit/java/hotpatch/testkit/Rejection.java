package hotpatch.testkit;

import java.util.concurrent.Callable;

/** The thing under test is at fault. Any other exception is a fault of the tools, and must never pass for one. */
final class Rejection extends RuntimeException {
    private static final long serialVersionUID = 1;

    Rejection(String format, Object... values) {
        super(String.format(format, values));
    }

    static void require(boolean condition, String format, Object... values) {
        if (!condition) {
            throw new Rejection(format, values);
        }
    }

    /** Runs a step that the device also runs, where an exception abandons the patch. */
    static <T> T onDevice(String step, Callable<T> action) {
        try {
            return action.call();
        } catch (Rejection rejection) {
            throw new Rejection("%s: %s", step, rejection.getMessage());
        } catch (Exception | AssertionError | OutOfMemoryError | StackOverflowError thrown) {
            StackTraceElement[] trace = thrown.getStackTrace();
            throw new Rejection("%s: %s%s", step, thrown, trace.length == 0 ? "" : " at " + trace[0]);
        }
    }
}
