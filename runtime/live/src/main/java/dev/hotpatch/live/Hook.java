package dev.hotpatch.live;

import java.util.Arrays;

/**
 * Stands in for one method. After R8, the plugin adds an abstract {@code call} for each shape of method, and a patch's
 * subclass implements one. It has no initialiser, so that a prologue never waits for one.
 */
public abstract class Hook {
    /** All that an unpatched method reads. A thread that sees it late only goes on in the old code a little longer. */
    public static boolean isOn;

    /** One write switches every method, so no thread sees half a patch. */
    private static volatile Table table;

    protected Hook() {}

    /** Null if the method with this id is not redirected. */
    public static Hook find(int id) {
        Table current = table;
        int place = current == null ? -1 : Arrays.binarySearch(current.ids, id);
        return place < 0 ? null : current.hooks[place];
    }

    /** The ids ascend. With none, the base's code runs again. */
    static void switchTo(int[] ids, Hook[] hooks) {
        table = new Table(ids, hooks);
        isOn = ids.length > 0;
    }

    private static final class Table {
        final int[] ids;
        final Hook[] hooks;

        Table(int[] ids, Hook[] hooks) {
            this.ids = ids;
            this.hooks = hooks;
        }
    }
}
