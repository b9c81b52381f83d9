package hotpatch.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Answers requests on standard input. A message is a count and that many fields, each preceded by its length. The
 * first field names the operation or, in a reply, the outcome: {@code ok}, {@code rejected} or {@code failed}.
 */
final class Server {
    private Server() {}

    static void serve() {
        var requests = new DataInputStream(System.in);
        var replies = new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        // The work is done on another thread so that this one sees the client leave, even if an applier never returns.
        ExecutorService worker = Executors.newSingleThreadExecutor();
        try {
            while (true) {
                List<byte[]> request = new ArrayList<>();
                for (int left = requests.readInt(); left > 0; left--) {
                    request.add(requests.readNBytes(requests.readInt()));
                }
                worker.submit(() -> send(replies, answer(request)));
            }
        } catch (IOException clientLeft) {
            Runtime.getRuntime().halt(0);
        }
    }

    private static Void send(DataOutputStream replies, List<byte[]> reply) throws IOException {
        replies.writeInt(reply.size());
        for (byte[] field : reply) {
            replies.writeInt(field.length);
            replies.write(field);
        }
        replies.flush();
        return null;
    }

    private static List<byte[]> answer(List<byte[]> request) {
        try {
            List<byte[]> reply = new ArrayList<>(List.of(bytes("ok")));
            reply.addAll(perform(text(request.get(0)), request.subList(1, request.size())));
            return reply;
        } catch (Rejection rejection) {
            return List.of(bytes("rejected"), bytes(rejection.getMessage()));
        } catch (Throwable fault) {
            var trace = new StringWriter();
            fault.printStackTrace(new PrintWriter(trace));
            return List.of(bytes("failed"), bytes(trace.toString()));
        }
    }

    private static List<byte[]> perform(String operation, List<byte[]> fields) throws Exception {
        List<byte[]> reply = new ArrayList<>();
        switch (operation) {
            case "smali" -> reply.add(Compilers.smali(Integer.parseInt(text(fields.get(0))), texts(fields, 1)));
            case "javac" -> Compilers.javac(path(fields.get(0)), text(fields.get(1)), texts(fields, 2));
            case "sign" -> Signer.sign(path(fields.get(0)), path(fields.get(1)), path(fields.get(2)), texts(fields, 3));
            case "d8" -> Compilers.d8(texts(fields, 0));
            case "r8" -> Compilers.r8(texts(fields, 0));
            case "disassemble" -> Disassembly.classes(fields.get(0)).forEach((type, definition) -> {
                reply.add(bytes(type));
                reply.add(bytes(Disassembly.text(definition)));
            });
            case "apply-dex" -> reply.add(Appliers.dex(fields.get(0), fields.get(1)));
            case "bspatch" -> reply.add(Appliers.bspatch(fields.get(0), fields.get(1)));
            case "bsdiff" -> reply.add(Generator.bsdiff(fields.get(0), fields.get(1)));
            case "diff-dex" -> reply.add(Generator.diffDex(fields.get(0), fields.get(1)));
            case "generate" -> reply.add(Generator.patch(path(fields.get(0)), path(fields.get(1)), fields.get(2)));
            case "judge" -> {
                var mappings = fields.get(3).length == 0 ? null : new MappingPair(path(fields.get(3)), path(fields.get(4)));
                Judge.judge(path(fields.get(0)), path(fields.get(1)), path(fields.get(2)), mappings, texts(fields, 5))
                        .forEach(fact -> reply.addAll(List.of(bytes(fact.key()), bytes(fact.value()))));
            }
            case "retrace" -> reply.add(bytes(Compilers.retrace(path(fields.get(0)), text(fields.get(1)))));
            default -> throw new IllegalArgumentException("unknown operation " + operation);
        }
        return reply;
    }

    private static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }

    private static String text(byte[] field) {
        return new String(field, UTF_8);
    }

    private static Path path(byte[] field) {
        return Path.of(text(field));
    }

    private static List<String> texts(List<byte[]> fields, int from) {
        return fields.stream().skip(from).map(Server::text).toList();
    }
}
