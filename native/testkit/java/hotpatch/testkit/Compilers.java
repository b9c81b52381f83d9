package hotpatch.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.android.tools.r8.CompilationFailedException;
import com.android.tools.r8.D8;
import com.android.tools.r8.D8Command;
import com.android.tools.r8.Diagnostic;
import com.android.tools.r8.DiagnosticsHandler;
import com.android.tools.r8.R8;
import com.android.tools.r8.R8Command;
import com.android.tools.r8.origin.Origin;
import com.android.tools.r8.retrace.ProguardMapProducer;
import com.android.tools.r8.retrace.ProguardMappingSupplier;
import com.android.tools.r8.retrace.Retrace;
import com.android.tools.r8.retrace.RetraceCommand;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.antlr.runtime.CommonTokenStream;
import org.antlr.runtime.RecognitionException;
import org.antlr.runtime.tree.CommonTreeNodeStream;
import org.jf.dexlib2.Opcodes;
import org.jf.dexlib2.writer.builder.DexBuilder;
import org.jf.dexlib2.writer.io.MemoryDataStore;
import org.jf.smali.smaliFlexLexer;
import org.jf.smali.smaliParser;
import org.jf.smali.smaliTreeWalker;

/** Turns fixture sources into dex files. */
final class Compilers {
    private static final Pattern PUBLIC_TYPE =
            Pattern.compile("public\\s+(?:(?:final|abstract)\\s+)*(?:class|@?interface|enum|record)\\s+([\\w$]+)");
    private static final Pattern ANY_TYPE = Pattern.compile("\\b(?:class|interface|enum|record)\\s+([\\w$]+)");

    private Compilers() {}

    static byte[] smali(int api, List<String> classes) throws IOException, RecognitionException {
        var dex = new DexBuilder(Opcodes.forApi(api));
        for (String source : classes) {
            List<String> errors = new ArrayList<>();
            var lexer = new smaliFlexLexer(new StringReader(source), api);
            var tokens = new CommonTokenStream(lexer);
            var parser = new smaliParser(tokens) {
                @Override
                public void emitErrorMessage(String message) {
                    errors.add(message);
                }
            };
            parser.setApiLevel(api);
            var tree = new CommonTreeNodeStream(parser.smali_file().getTree());
            tree.setTokenStream(tokens);
            var walker = new smaliTreeWalker(tree) {
                @Override
                public void emitErrorMessage(String message) {
                    errors.add(message);
                }
            };
            walker.setApiLevel(api);
            walker.setDexBuilder(dex);
            if (errors.isEmpty()) {
                walker.smali_file();
            }
            Rejection.require(errors.isEmpty() && lexer.getNumberOfSyntaxErrors() == 0, "%s in\n%.2000s", errors, source);
        }
        var store = new MemoryDataStore();
        dex.writeTo(store);
        return store.getData();
    }

    /** Writes {@code classes.jar} into the folder. */
    static void javac(Path folder, String classpath, List<String> sources) throws IOException {
        String classes = Files.createDirectory(folder.resolve("classes")).toString();
        List<String> arguments = new ArrayList<>(List.of("-g", "--release", "17", "-encoding", "UTF-8", "-proc:none"));
        arguments.addAll(List.of("-cp", classpath.isEmpty() ? classes : classpath, "-d", classes));
        for (String source : sources) {
            Path directory = Files.createTempDirectory(folder, "source");
            arguments.add(Files.writeString(directory.resolve(typeName(source) + ".java"), source).toString());
        }
        var log = new ByteArrayOutputStream();
        int status = ToolProvider.getSystemJavaCompiler().run(null, log, log, arguments.toArray(String[]::new));
        Rejection.require(status == 0, "%s", log.toString(UTF_8));
        java.util.spi.ToolProvider.findFirst("jar").orElseThrow()
                .run(System.err, System.err, "cfM", folder.resolve("classes.jar").toString(), "-C", classes, ".");
    }

    private static String typeName(String source) {
        Matcher type = ANY_TYPE.matcher(source);
        Rejection.require(type.find(), "no type is declared in\n%s", source);
        int body = source.indexOf('{', type.end());
        Matcher publicType = PUBLIC_TYPE.matcher(source);
        while (publicType.find()) {
            String before = source.substring(0, publicType.start());
            boolean topLevel = publicType.start() < body || count(before, '{') == count(before, '}');
            if (topLevel) {
                return publicType.group(1);
            }
        }
        return type.group(1);
    }

    private static long count(String text, char wanted) {
        return text.chars().filter(character -> character == wanted).count();
    }

    static void d8(List<String> arguments) {
        var errors = new Errors();
        try {
            D8.run(D8Command.parse(withJdk(arguments), Origin.root(), errors).build());
        } catch (CompilationFailedException failure) {
            throw new Rejection("%s %s", errors.messages, failure.getCause());
        }
    }

    static void r8(List<String> arguments) {
        var errors = new Errors();
        try {
            R8.run(R8Command.parse(withJdk(arguments), Origin.root(), errors).build());
        } catch (CompilationFailedException failure) {
            throw new Rejection("%s %s", errors.messages, failure.getCause());
        }
    }

    /** What R8's {@code retrace} makes of a stack trace. */
    static String retrace(Path mapping, String trace) {
        var errors = new Errors();
        List<String> retraced = new ArrayList<>();
        var supplier = ProguardMappingSupplier.builder().setProguardMapProducer(ProguardMapProducer.fromPath(mapping));
        Retrace.run(RetraceCommand.builder(errors).setMappingSupplier(supplier.build())
                .setStackTrace(trace.lines().toList()).setRetracedStackTraceConsumer(retraced::addAll).build());
        Rejection.require(errors.messages.isEmpty(), "%s", errors.messages);
        return String.join("\n", retraced);
    }

    private static String[] withJdk(List<String> arguments) {
        List<String> all = new ArrayList<>(arguments);
        if (!all.contains("--lib")) {
            all.addAll(List.of("--lib", System.getProperty("java.home")));
        }
        return all.toArray(String[]::new);
    }

    private static final class Errors implements DiagnosticsHandler {
        final List<String> messages = new ArrayList<>();

        @Override
        public void error(Diagnostic error) {
            messages.add(error.getDiagnosticMessage());
        }

        @Override
        public void warning(Diagnostic warning) {}
    }
}
