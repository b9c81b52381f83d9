# Each of these is found by its name. With only the constructor kept, R8 8.5 turns calls of the first into a throw.
-keep class dev.hotpatch.install.TinkerPatches { public *; }
-keepclassmembers class com.tencent.tinker.lib.patch.UpgradePatch { public boolean tryPatch(...); }

# Tinker names annotations and hidden classes of Android that no build has.
-dontwarn com.tencent.tinker.**
