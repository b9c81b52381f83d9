# The hotpatch plugin adds the rules that keep Tinker's classes.

# R8 still shrinks and renames. When it also optimises, it moves code that Tinker's loader has in common with the rest
# of the app into a class that a patch replaces, and the loader must not depend on such a class.
-dontoptimize

# Only so that the fix can be found by name in a dex dump.
-keep class dev.hotpatch.sample.Checkout {
    static int totalCents(int, int);
}
