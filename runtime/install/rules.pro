# Each of these is found by its name.
-keep class dev.hotpatch.install.TinkerPatches { <init>(); }
-keepclassmembers class com.tencent.tinker.lib.patch.UpgradePatch { public boolean tryPatch(...); }

# Tinker names annotations and hidden classes of Android that no build has.
-dontwarn com.tencent.tinker.**
