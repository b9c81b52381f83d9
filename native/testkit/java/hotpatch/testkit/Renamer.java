package hotpatch.testkit;

import static hotpatch.testkit.Rejection.require;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jf.dexlib2.Opcodes;
import org.jf.dexlib2.iface.Annotation;
import org.jf.dexlib2.iface.AnnotationElement;
import org.jf.dexlib2.iface.ClassDef;
import org.jf.dexlib2.iface.reference.FieldReference;
import org.jf.dexlib2.iface.reference.MethodReference;
import org.jf.dexlib2.iface.value.ArrayEncodedValue;
import org.jf.dexlib2.iface.value.EncodedValue;
import org.jf.dexlib2.iface.value.StringEncodedValue;
import org.jf.dexlib2.immutable.ImmutableAnnotation;
import org.jf.dexlib2.immutable.ImmutableAnnotationElement;
import org.jf.dexlib2.immutable.ImmutableClassDef;
import org.jf.dexlib2.immutable.reference.ImmutableFieldReference;
import org.jf.dexlib2.immutable.reference.ImmutableMethodReference;
import org.jf.dexlib2.immutable.value.ImmutableArrayEncodedValue;
import org.jf.dexlib2.immutable.value.ImmutableStringEncodedValue;
import org.jf.dexlib2.rewriter.AnnotationRewriter;
import org.jf.dexlib2.rewriter.DexRewriter;
import org.jf.dexlib2.rewriter.Rewriter;
import org.jf.dexlib2.rewriter.RewriterModule;
import org.jf.dexlib2.rewriter.Rewriters;
import org.jf.dexlib2.writer.io.MemoryDataStore;
import org.jf.dexlib2.writer.pool.DexPool;

/** Gives the fix's classes the names that the patched app's mapping states. */
final class Renamer extends RewriterModule {
    /** Compilers end a piece of a signature with each class's name. */
    private static final Pattern CLASS_IN_PIECE = Pattern.compile("(?<=^|:)(L[^;<:]+)(?=[;<]$)");
    private static final Pattern CLASS_IN_DESCRIPTOR = Pattern.compile("L[^;]+(?=;)");

    private final MappingPair names;
    private final Map<String, ClassDef> fix;
    /** For each class, the new name of each member that it defines or inherits, by its name and types. */
    private final Map<String, Map<String, String>> scopes = new HashMap<>();

    Renamer(MappingPair names, Map<String, ClassDef> fix) {
        this.names = names;
        this.fix = fix;
    }

    /** The classes must fit one dex. Writing one puts members and annotations into the order of their new names. */
    byte[] renamed(Collection<ClassDef> classes) throws IOException {
        var rewriter = new DexRewriter(this).getClassDefRewriter();
        var pool = new DexPool(Opcodes.forApi(28));
        for (ClassDef definition : classes) {
            pool.internClass(withNewSimpleName(rewriter.rewrite(definition), definition.getType()));
        }
        var store = new MemoryDataStore();
        pool.writeTo(store);
        return store.getData();
    }

    @Override
    public Rewriter<String> getTypeRewriter(Rewriters rewriters) {
        return this::type;
    }

    @Override
    public Rewriter<FieldReference> getFieldReferenceRewriter(Rewriters rewriters) {
        return field -> new ImmutableFieldReference(type(field.getDefiningClass()),
                member(field.getDefiningClass(), field.getName(), types(field)), type(field.getType()));
    }

    @Override
    public Rewriter<MethodReference> getMethodReferenceRewriter(Rewriters rewriters) {
        return method -> new ImmutableMethodReference(type(method.getDefiningClass()),
                member(method.getDefiningClass(), method.getName(), types(method)),
                method.getParameterTypes().stream().map(it -> type(it.toString())).toList(), type(method.getReturnType()));
    }

    @Override
    public Rewriter<Annotation> getAnnotationRewriter(Rewriters rewriters) {
        var plain = new AnnotationRewriter(rewriters);
        return annotation -> {
            if (annotation.getType().equals("Ldalvik/annotation/Signature;")) {
                return withStrings(annotation, (element, piece) -> renameAll(CLASS_IN_PIECE, piece));
            }
            List<String> elements = annotation.getElements().stream().map(AnnotationElement::getName).toList();
            boolean isKotlinMetadata = elements.containsAll(List.of("mv", "d1"));
            return plain.rewrite(isKotlinMetadata ? withStrings(annotation, this::inKotlinMetadata) : annotation);
        };
    }

    private String type(String descriptor) {
        int dimensions = descriptor.length() - descriptor.replaceFirst("^\\[+", "").length();
        return descriptor.substring(0, dimensions) + names.type(descriptor.substring(dimensions));
    }

    private String member(String owner, String name, String types) {
        Map<String, String> scope = scope(owner);
        String found = scope.get(name + types);
        require(found != null || !scope.containsValue(name + types), "%s.%s would find another member", owner, name);
        return found == null ? name : found.substring(0, found.length() - types.length());
    }

    private static String types(FieldReference field) {
        return ":" + field.getType();
    }

    private static String types(MethodReference method) {
        return "(" + String.join("", method.getParameterTypes()) + ")" + method.getReturnType();
    }

    /** Members must override and hide each other just as they did. */
    private Map<String, String> scope(String owner) {
        return scopes.computeIfAbsent(owner, key -> {
            Map<String, String> scope = new HashMap<>();
            for (ClassDef holder : withSupertypes(owner, new LinkedHashSet<>())) {
                holder.getFields().forEach(it -> add(scope, holder, it.getName(), types(it)));
                holder.getMethods().forEach(it -> add(scope, holder, it.getName(), types(it)));
            }
            require(Set.copyOf(scope.values()).size() == scope.size(), "two members of %s would become one", owner);
            return scope;
        });
    }

    private void add(Map<String, String> scope, ClassDef holder, String name, String types) {
        String renamed = names.member(holder.getType(), name, types.startsWith("(")) + types;
        String earlier = scope.put(name + types, renamed);
        require(earlier == null || earlier.equals(renamed), "%s.%s would part from its namesake", holder.getType(), name);
    }

    private Set<ClassDef> withSupertypes(String type, Set<ClassDef> found) {
        ClassDef definition = fix.get(type);
        if (definition != null && found.add(definition)) {
            withSupertypes(definition.getSuperclass(), found);
            definition.getInterfaces().forEach(it -> withSupertypes(it, found));
        }
        return found;
    }

    private String inKotlinMetadata(String element, String text) {
        if (text.matches("(\\([^\\p{Cntrl} ]*|[\\[L][^\\p{Cntrl} ]*;)")) {
            return renameAll(CLASS_IN_DESCRIPTOR, text);
        }
        boolean isClassName = !element.equals("d2") || text.contains("/") || text.contains("$");
        return isClassName ? type("L" + text + ";").replaceAll("^L|;\\z", "") : text;
    }

    private String renameAll(Pattern classes, String text) {
        return classes.matcher(text).replaceAll(it -> Matcher.quoteReplacement(type(it.group() + ";").replace(";", "")));
    }

    private static Annotation withStrings(Annotation annotation, BinaryOperator<String> change) {
        var elements = annotation.getElements().stream()
                .map(it -> new ImmutableAnnotationElement(it.getName(),
                        withStrings(it.getValue(), text -> change.apply(it.getName(), text)))).toList();
        return new ImmutableAnnotation(annotation.getVisibility(), annotation.getType(), elements);
    }

    private static EncodedValue withStrings(EncodedValue value, UnaryOperator<String> change) {
        if (value instanceof ArrayEncodedValue array) {
            return new ImmutableArrayEncodedValue(array.getValue().stream().map(it -> withStrings(it, change)).toList());
        }
        return value instanceof StringEncodedValue text ? new ImmutableStringEncodedValue(change.apply(text.getValue())) : value;
    }

    private static ClassDef withNewSimpleName(ClassDef renamed, String inFix) {
        var before = new ImmutableStringEncodedValue(simpleName(inFix));
        var after = new ImmutableAnnotationElement("name", new ImmutableStringEncodedValue(simpleName(renamed.getType())));
        List<Annotation> annotations = new ArrayList<>();
        for (Annotation annotation : renamed.getAnnotations()) {
            Set<AnnotationElement> elements = annotation.getElements().stream()
                    .map(it -> it.getValue().equals(before) ? after : it).collect(Collectors.toSet());
            annotations.add(annotation.getType().equals("Ldalvik/annotation/InnerClass;")
                    ? new ImmutableAnnotation(annotation.getVisibility(), annotation.getType(), elements) : annotation);
        }
        return new ImmutableClassDef(renamed.getType(), renamed.getAccessFlags(), renamed.getSuperclass(),
                renamed.getInterfaces(), renamed.getSourceFile(), annotations, renamed.getFields(), renamed.getMethods());
    }

    private static String simpleName(String descriptor) {
        return descriptor.replaceAll("^L(.*[/$])?|;$", "");
    }
}
