package hotpatch.testkit;

import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.StreamSupport;
import org.jf.baksmali.Adaptors.ClassDefinition;
import org.jf.baksmali.BaksmaliOptions;
import org.jf.baksmali.formatter.BaksmaliWriter;
import org.jf.dexlib2.Opcode;
import org.jf.dexlib2.dexbacked.DexBackedDexFile;
import org.jf.dexlib2.iface.ClassDef;
import org.jf.dexlib2.iface.Method;
import org.jf.dexlib2.iface.MethodImplementation;
import org.jf.dexlib2.iface.debug.DebugItem;
import org.jf.dexlib2.iface.debug.LineNumber;
import org.jf.dexlib2.iface.instruction.Instruction;

/** Classes as baksmali prints them, which is free of indices and offsets. */
final class Disassembly {
    private Disassembly() {}

    /** Ends the name under which patched code gets its own copy of a class. */
    static final String COPY_SUFFIX = "$hotpatch;";

    static Map<String, ClassDef> classes(byte[] dex) {
        Map<String, ClassDef> classes = new LinkedHashMap<>();
        for (ClassDef definition : new DexBackedDexFile(null, dex).getClasses()) {
            classes.putIfAbsent(definition.getType(), definition);
        }
        return classes;
    }

    static String text(ClassDef definition) {
        var options = new BaksmaliOptions();
        options.sequentialLabels = true;
        options.accessorComments = false;
        var text = new StringWriter();
        try (var writer = new BaksmaliWriter(text)) {
            new ClassDefinition(options, definition).writeTo(writer);
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
        return text.toString();
    }

    /** The lines of {@link #text} that an app can observe. Indentation stays: it says what an annotation is on. */
    static List<String> behaviour(ClassDef definition) {
        List<String> lines = new ArrayList<>();
        boolean inBuildAnnotation = false;
        for (String line : text(definition).replace(COPY_SUFFIX, ";").split("\\R")) {
            String statement = line.strip();
            // ART reads its own annotations, such as CriticalNative, whatever their visibility.
            boolean unseen = statement.startsWith(".annotation build ") && !statement.contains(" Ldalvik/annotation/optimization/");
            if (inBuildAnnotation || unseen) {
                inBuildAnnotation = !statement.equals(".end annotation");
            } else if (statement.equals(".end param")) {
                String last = lines.get(lines.size() - 1).strip();
                if (last.startsWith(".param ") && !last.contains("\"")) {
                    lines.remove(lines.size() - 1);
                }
            } else if (!isPadding(statement)) {
                lines.add(withoutEncoding(line, statement));
            }
        }
        List<String> sorted = new ArrayList<>(withMethodsSorted(lines));
        StreamSupport.stream(definition.getMethods().spliterator(), false).map(Disassembly::lines).sorted().forEach(sorted::add);
        return sorted;
    }

    /** What a stack trace shows for each instruction, whichever table says so. */
    private static String lines(Method method) {
        var text = new StringBuilder(".method ").append(method.getName()).append(" on the lines");
        MethodImplementation code = method.getImplementation();
        if (code == null) {
            return text.toString();
        }
        TreeMap<Integer, Integer> starts = new TreeMap<>();
        for (DebugItem item : code.getDebugItems()) {
            if (item instanceof LineNumber line) {
                starts.put(line.getCodeAddress(), line.getLineNumber());
            }
        }
        int address = 0;
        for (Instruction instruction : code.getInstructions()) {
            Map.Entry<Integer, Integer> start = starts.floorEntry(address);
            if (instruction.getOpcode() != Opcode.NOP && !instruction.getOpcode().format.isPayloadFormat) {
                text.append(' ').append(start == null ? "none" : start.getValue());
            }
            address += instruction.getCodeUnits();
        }
        return text.toString();
    }

    /** A copy's name can change the order of the methods that mention it. */
    private static List<String> withMethodsSorted(List<String> lines) {
        String[] parts = String.join("\n", lines).split("\n(?=\\.method )");
        Arrays.sort(parts, 1, parts.length);
        return List.of(String.join("\n", parts).split("\n"));
    }

    private static boolean isPadding(String statement) {
        return statement.isEmpty() || statement.startsWith("# ") || statement.equals("nop")
                || statement.startsWith(".line ") || statement.equals(".end field");
    }

    private static String withoutEncoding(String line, String statement) {
        if (statement.startsWith("const-string/jumbo ") || statement.startsWith("goto/")) {
            return line.replaceFirst("/\\w+", "");
        }
        if (statement.startsWith(".field ")) {
            return line.replaceFirst(" = (0x0[tsL]?|0\\.0f?|'\\\\u0000'|false|null)$", "");
        }
        // R8 gives all classes one made-up source file, which only retrace reads.
        if (statement.startsWith(".source \"r8-map-id-")) {
            return ".source \"SourceFile\"";
        }
        return statement.startsWith("invoke-custom") ? line.replaceFirst("call_site_\\d+", "call_site") : line;
    }
}
