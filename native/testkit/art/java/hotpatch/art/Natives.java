package hotpatch.art;

import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;

/** The functions of {@code native/framework.cpp}. */
final class Natives {
    /** Their natives need the kernel's binder, tracing or a screen. */
    private static final String[] SILENCED = {
        "android.os.Binder", "android.os.Trace", "android.os.GraphicsEnvironment", "android.os.Process",
        "android.util.EventLog", "com.android.internal.os.BinderInternal", "com.android.internal.os.ClassLoaderFactory",
        "android.graphics.ColorSpace$Rgb",
    };

    private Natives() {}

    static native int fork(int secondsToLive);

    static native void md5(byte[] content, int length, byte[] digest);

    private static native void silence(Class<?> type, String name, String descriptor);

    private static native void letEndItself(Class<?> process);

    static void load() throws ClassNotFoundException {
        System.loadLibrary("framework");
        for (String name : SILENCED) {
            Class<?> type = Class.forName(name, false, null);
            for (Method method : type.getDeclaredMethods()) {
                if (Modifier.isNative(method.getModifiers())) {
                    MethodType signature = MethodType.methodType(method.getReturnType(), method.getParameterTypes());
                    silence(type, method.getName(), signature.toMethodDescriptorString());
                }
            }
        }
        letEndItself(android.os.Process.class);
    }
}
