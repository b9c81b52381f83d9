# The libraries stand in for an app's own code, so their public parts stay, optimised and renamed.
-keep,allowoptimization,allowobfuscation public class androidx.**,com.google.**,kotlinx.**,okhttp3.**,okio.** {
    public <methods>;
}
-keep class com.tencent.tinker.loader.**, ex.App { *; }
-keep class * extends com.tencent.tinker.entry.ApplicationLike { *; }
-keepattributes LineNumberTable,SourceFile
-renamesourcefileattribute SourceFile
-dontwarn **
