package dev.hotpatch.overlay;

import android.content.res.Resources;

/** A way to put an overlay before the app's resources. Its constructor probes all that it needs, and changes nothing. */
interface Route {
    /** Covers the app's live {@code Resources} and those made later. */
    void apply() throws ReflectiveOperationException;

    /** Covers one that Android made without regard to the app's own. */
    void extendTo(Resources resources);
}
