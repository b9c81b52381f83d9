package dev.hotpatch.live;

import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;

/** A field or a method that the live code may not name, as it lies in another class loader. */
public final class Member {
    private static final String PRIMITIVE_LETTERS = "VZBSCIJFD";
    private static final Class<?>[] PRIMITIVES = {
        void.class, boolean.class, byte.class, short.class, char.class, int.class, long.class, float.class, double.class,
    };

    private final boolean stores;
    private final Field field;
    private final Method method;

    /** Takes a line of the meta file: the verb, the class, the name, and the types. Nothing is initialised. */
    Member(String[] line, ClassLoader loader) throws ReflectiveOperationException {
        Class<?> owner = type(line[1], loader);
        Class<?> kind = type(line[3], loader);
        Class<?>[] parameters = new Class<?>[line.length - 4];
        for (int place = 0; place < parameters.length; place++) {
            parameters[place] = type(line[4 + place], loader);
        }
        boolean calls = line[0].equals("call");
        stores = line[0].equals("put");
        field = calls ? null : findField(owner, line[2], kind);
        method = calls ? findMethod(owner, line[2], kind, parameters) : null;
        if (field == null && method == null) {
            throw new NoSuchFieldException(owner.getName() + " has no " + line[2]);
        }
        (calls ? method : field).setAccessible(true);
    }

    /** The arguments are the receiver, unless the member is static, and then the value or the parameters. */
    public Object use(Object[] arguments) throws Throwable {
        int first = Modifier.isStatic(field != null ? field.getModifiers() : method.getModifiers()) ? 0 : 1;
        Object receiver = first == 0 ? null : arguments[0];
        if (method != null) {
            try {
                return method.invoke(receiver, Arrays.copyOfRange(arguments, first, arguments.length));
            } catch (InvocationTargetException thrown) {
                throw thrown.getCause();
            }
        }
        if (!stores) {
            return field.get(receiver);
        }
        field.set(receiver, arguments[first]);
        return null;
    }

    static Class<?> type(String descriptor, ClassLoader loader) throws ClassNotFoundException {
        if (descriptor.length() == 1) {
            return PRIMITIVES[PRIMITIVE_LETTERS.indexOf(descriptor)];
        }
        String name = descriptor.startsWith("L") ? descriptor.substring(1, descriptor.length() - 1) : descriptor;
        return Class.forName(name.replace('/', '.'), false, loader);
    }

    /** In the order of ART's own search. */
    private static Field findField(Class<?> owner, String name, Class<?> kind) {
        try {
            Field field = owner.getDeclaredField(name);
            if (field.getType() == kind) {
                return field;
            }
        } catch (NoSuchFieldException inherited) {
            // A supertype may have it.
        }
        for (Class<?> supertype : owner.getInterfaces()) {
            Field field = findField(supertype, name, kind);
            if (field != null) {
                return field;
            }
        }
        return owner.getSuperclass() == null ? null : findField(owner.getSuperclass(), name, kind);
    }

    private static Method findMethod(Class<?> owner, String name, Class<?> result, Class<?>[] parameters) {
        for (Class<?> type = owner; type != null; type = type.getSuperclass()) {
            try {
                Method method = type.getDeclaredMethod(name, parameters);
                // Dex allows two methods that differ only in their results.
                method = method.getReturnType() == result ? method : pick(type.getDeclaredMethods(), name, result, parameters);
                if (method != null) {
                    return method;
                }
            } catch (NoSuchMethodException inherited) {
                // A supertype may have it.
            }
        }
        return pick(owner.getMethods(), name, result, parameters);
    }

    private static Method pick(Method[] methods, String name, Class<?> result, Class<?>[] parameters) {
        for (Method method : methods) {
            if (method.getName().equals(name)
                    && method.getReturnType() == result
                    && Arrays.equals(method.getParameterTypes(), parameters)) {
                return method;
            }
        }
        return null;
    }
}
