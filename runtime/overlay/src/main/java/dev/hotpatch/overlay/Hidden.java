package dev.hotpatch.overlay;

import java.lang.ref.WeakReference;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.Map;

/** Reaches members that Android's SDK leaves out. */
final class Hidden {
    private Hidden() {}

    static Field field(String className, String name) throws ReflectiveOperationException {
        Field field = Class.forName(className).getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }

    static Method method(String className, String name, Class<?>... parameters) throws ReflectiveOperationException {
        Method method = Class.forName(className).getDeclaredMethod(name, parameters);
        method.setAccessible(true);
        return method;
    }

    /** A copy of a map of weak references, with the values that are still alive. */
    static Map<Object, Object> alive(Object weakValues) {
        Map<Object, Object> alive = new HashMap<>();
        for (Map.Entry<?, ?> entry : ((Map<?, ?>) weakValues).entrySet()) {
            Object value = entry.getValue() == null ? null : ((WeakReference<?>) entry.getValue()).get();
            if (value != null) {
                alive.put(entry.getKey(), value);
            }
        }
        return alive;
    }
}
