package hotpatch.art;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;

/** Reaches what Android and Tinker keep private. */
final class Reflection {
    private Reflection() {}

    static <T> T create(Class<T> type) throws ReflectiveOperationException {
        Constructor<T> constructor = type.getDeclaredConstructor();
        constructor.setAccessible(true);
        return constructor.newInstance();
    }

    static Object get(Class<?> type, Object target, String name) throws ReflectiveOperationException {
        return field(type, name).get(target);
    }

    static void set(Class<?> type, Object target, String name, Object value) throws ReflectiveOperationException {
        field(type, name).set(target, value);
    }

    private static Field field(Class<?> type, String name) throws NoSuchFieldException {
        Field field = type.getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }
}
