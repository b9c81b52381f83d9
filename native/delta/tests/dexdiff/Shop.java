package shop;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;

/** A little of everything that a dex file can hold. */
@Shop.Tag(name = "shop", sizes = {1, -70000}, unit = Shop.Unit.BOX, type = String[].class)
public class Shop {
    static final String NAME = "caf\u00e9 \0 \ud83d\ude00";
    static final double RATE = 0.19;
    static final long LIMIT = -1L << 40;
    static final char MARK = '\uffee';

    @Tag(name = "stock")
    final List<Priced> stock = new ArrayList<>();

    enum Unit { PIECE, BOX, PALLET }

    @Retention(RetentionPolicy.RUNTIME)
    @interface Tag {
        String name();
        int[] sizes() default {};
        Unit unit() default Unit.PIECE;
        Class<?> type() default Object.class;
    }

    interface Priced {
        long price();

        default String label() {
            return "price " + price();
        }

        static Priced free() {
            return () -> 0;
        }
    }

    abstract static class Ware implements Priced {}

    static class Apple extends Ware {
        public long price() {
            return 30;
        }
    }

    public long total(int count) {
        // The fix goes here.
        IntUnaryOperator discount = amount -> amount - count;
        Supplier<Priced> apples = Apple::new;
        stock.add(count > 3 ? apples.get() : Priced.free());
        long sum = 0;
        for (Priced item : stock) {
            sum += discount.applyAsInt((int) item.price()) + item.label().length();
        }
        return sum;
    }

    public static String describe(int code, @Tag(name = "text") String text) throws java.io.IOException {
        try {
            switch (code) {
                case 1: return "one";
                case 2: return "two";
                case 3: return text.concat("three");
                case 4: return Unit.valueOf(text).name();
                default: break;
            }
            switch (text) {
                case "apple": return "fruit";
                case "leek": return "vegetable";
                default: return "other " + Integer.parseInt(text);
            }
        } catch (NumberFormatException | NullPointerException error) {
            throw new java.io.IOException("unknown", error);
        } finally {
            System.out.println("described");
        }
    }

    public synchronized double weigh(int index, float tare) {
        byte[] small = {1, 2, 3, 4, 5};
        long[] large = {1L << 33, 2, 3};
        System.out.println("weighing");
        return small[index] * large[index] - tare * RATE;
    }
}
