# These run before a patch is loaded. No code of the app may be merged into them.
-keep class dev.hotpatch.boot.loader.* { *; }

# The manifest no longer names the app's own class.
-keep class * extends android.app.Application { <init>(); }
