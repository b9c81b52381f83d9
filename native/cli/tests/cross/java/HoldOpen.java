import java.io.FileInputStream;
import java.io.InputStream;

/** Keeps a file open until its own input ends, in the usual way of Windows programs: nobody may replace it. */
public final class HoldOpen {
    public static void main(String[] arguments) throws Exception {
        try (InputStream file = new FileInputStream(arguments[0])) {
            System.out.println("open");
            System.in.read();
        }
    }
}
