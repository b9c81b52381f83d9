# Code that R8 never sees uses these: the prologues, and each patch's live dex.
-keep class dev.hotpatch.live.Hook { public *; protected *; }
-keep class dev.hotpatch.live.Member { public *; }

# It is found by its name.
-keep class dev.hotpatch.live.LiveSwitch { public *; }
