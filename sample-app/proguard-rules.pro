# The hotpatch plugin adds the rules that keep Tinker's classes.

# Only so that the fix can be found by name in a dex dump.
-keep class dev.hotpatch.sample.Checkout {
    static int totalCents(int, int);
}
