# The hotpatch plugin adds the rules that keep Tinker's classes.

# Only so that the fix can be found by name in a dex dump.
-keep class dev.hotpatch.sample.Checkout {
    static int totalCents(int, int);
}

# Only so that a test without a screen can ask for what the screen shows.
-keep class dev.hotpatch.sample.Order {
    static java.lang.String *(android.content.Context);
}

# Only so that such a test can do what the buttons do.
-keep class dev.hotpatch.Hotpatch, dev.hotpatch.Hotpatch$Listener { public *; }
