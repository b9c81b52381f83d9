# It is found by its name.
-keep class dev.hotpatch.update.Updater { public *; }
