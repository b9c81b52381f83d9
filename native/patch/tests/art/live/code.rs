//! The kinds of code that can go live.

use hotpatch_testkit::{Compiler, Phone, retrace};

use super::{TOOK_EFFECT, app, assert_goes_live, case, install, report};
use crate::fixture::{RUN, changed};

const COMPILERS: [Compiler; 2] = [Compiler::D8, Compiler::R8];

/// Each method has a bug of its own, marked by `+ 1`, and none calls another that has.
const SHOP: &str = r#"class Stall { protected int rent = Main.seed; String sign(long a) { return "sign" + a; } }
class Stock extends ArrayList<Integer> implements Cloneable {
    static final long serialVersionUID = 1;
    String trimmed() { clear(); add(1); add(2); add(3); removeRange(0, 0 + 1); return toString() + (modCount > 0); }
}
public class Shop extends Stall {
    private long total = Main.seed * 5_000_000_000L;
    private static double rate = Main.seed / 2.0;
    private volatile boolean isOpen;
    private final String[] names = {"a" + Main.seed, "b"};
    private final IntUnaryOperator early = x -> x * Main.seed + 1;
    private final Stock stock = new Stock();
    private int visits;
    private int secret(int x) { return x * rent; }
    private static String quietly(Object it) { return "(" + it + ")"; }
    static int noLocals(int a, int b) { return a - b + 1; }
    static long wide(long a, float b, char c, double d, byte e, short f, boolean g) { return (long) (a + b + c + d + e + f) + 1; }
    String privates() { total = total ^ 3 ^ 3; rate = rate * 1; isOpen = true; return quietly(secret(2 + 1) + " " + total + rate + isOpen + names[0]); }
    @Override String sign(long a) { return super.sign(a + 1); }
    synchronized String locked() { return Thread.holdsLock(this) + " " + (Main.seed + 1); }
    String guarded() { try { return "" + 10 / (Main.seed - 8 + 1); } catch (ArithmeticException e) { return "caught"; } finally { visits++; } }
    String tables() {
        int[] all = {3, 1, 4, 1, 5, 9, 2, 6};
        switch (all[Main.seed % 4 + 1]) { case 1: return "one"; case 2: return "two"; case 5: return "five" + names[1]; default: return "other"; }
    }
    int made() { return new Stall().rent + 1; }
    public String report() {
        return noLocals(Main.seed, 2) + " " + wide(Main.seed, 2f, 'a', 3.0, (byte) 1, (short) 2, true) + " " + privates() + " "
            + sign(Main.seed) + " " + locked() + " " + guarded() + " " + tables() + " " + early.applyAsInt(2) + " " + stock.trimmed()
            + " " + made();
    }
}"#;

#[test]
fn methods_of_every_shape_are_fixed_on_objects_that_were_made_before() {
    for compiler in COMPILERS {
        // Inlined into one method, the fixes would count as changing together.
        let base = changed(app(compiler, SHOP), |app| {
            app.rules += "\n-dontoptimize\n-keepclassmembers class ex.Stock { long serialVersionUID; }"
        });
        let fixed = assert_goes_live(&case(&base, &base.clone().replacing(" + 1", " + 2")));
        assert_eq!(fixed, "7 114 (28 350000000003.5truea7) sign9 true 9 20 other 16 [3]true 9");
    }
}

#[test]
fn new_helpers_classes_and_lambdas_come_with_the_fix() {
    let shop =
        "public class Shop { private int rent = Main.seed; /* more */ public String report() { return \"\" + rent; } }";
    let more = "private int twice(int x) { return 2 * x + rent; }
        static int half(int x) { return x / 2; }
        static class Tax extends Thread { final int rate; Tax(int rate) { this.rate = rate; } public String toString() { return \"tax\" + rate; } }";
    let call = "((IntSupplier) () -> twice(half(rent))).getAsInt() + \" \" + new Tax(rent);";
    for compiler in COMPILERS {
        let base = app(compiler, shop);
        let fix = base.clone().replacing("/* more */", more).replacing("\"\" + rent;", call);
        assert_eq!(assert_goes_live(&case(&base, &fix)), "13 tax7");
    }
}

#[test]
fn a_new_method_still_throws_when_it_is_called_on_null() {
    let shop = r#"public class Shop { Shop next; /* more */
        public String report() { try { return "old"; } catch (NullPointerException e) { return "threw"; } } }"#;
    let base = app(Compiler::D8, shop);
    let fix = base
        .clone()
        .replacing("/* more */", r#"private String name() { return "new"; }"#)
        .replacing(r#""old""#, "next.name()");
    assert_eq!(assert_goes_live(&case(&base, &fix)), "threw");
}

#[test]
fn every_copy_of_an_inlined_method_is_fixed() {
    let shop = r#"public class Shop {
        static int net(int x) { return x + 1; }
        String first() { return "a" + net(Main.seed); }
        String second() { return "b" + net(2 * Main.seed); }
        public String report() { return first() + second(); } }"#;
    let base =
        changed(app(Compiler::R8, shop), |app| app.rules += "\n-keep class ex.Shop { *** first(); *** second(); }");
    let case = case(&base, &base.clone().replacing("x + 1", "x - 1"));
    let mapping = std::fs::read_to_string(case.request.old_mapping.as_ref().unwrap()).unwrap();
    assert!(mapping.contains("second()") && !mapping.contains("net(int)"), "{mapping}");
    assert_eq!(assert_goes_live(&case), "a6b13");
}

#[test]
fn a_trace_through_live_code_retraces_to_the_fix_s_line() {
    let shop = r#"public class Shop {
        private int rent = Main.seed;
        public String report() { try { return "" + share(); } catch (RuntimeException e) { return "\tat " + e.getStackTrace()[0]; } }
        int share() {
            int rest = rent - 6;
            return 10 / rest;
        } }"#;
    let base =
        changed(app(Compiler::R8, shop), |app| app.rules += "\n-keep,allowobfuscation class ex.Shop { *** share(); }");
    let case = case(&base, &base.clone().replacing("rent - 6;", "rent - 7;\n"));
    let patch = report(&case).outputs.pop().unwrap().path;
    let live = Phone::with(&case.request.old_apk).start(&[&install(&patch), RUN]).remove(1);
    let fixed = Phone::with(&case.request.new_apk).start(&[RUN]).remove(0);
    assert!(live.contains("$live"), "{live}");
    let expected = retrace(case.request.new_mapping.as_ref().unwrap(), &fixed);
    assert_eq!(expected.trim(), "at ex.Shop.share(Shop.java:9)");
    assert_eq!(retrace(&case.request.output_dir.join("mapping.txt"), &live), expected);
}

#[test]
fn other_threads_see_the_old_methods_and_then_only_the_new() {
    let shop = r#"public class Shop {
        static int left() { return Main.seed + 1; }
        static int right() { return Main.seed + 1; }
        private final List<Thread> threads = new ArrayList<>();
        private final Set<String> seen = Collections.synchronizedSet(new TreeSet<>());
        private volatile boolean stops;
        void spin() {
            for (boolean isLast = false; !isLast; Thread.yield()) {
                isLast = stops;
                try { int left = left(); seen.add(left <= right() ? "fine" + left : "new before old"); } catch (Throwable e) { seen.add("" + e); }
            }
        }
        public String report() throws Exception {
            stops = !threads.isEmpty();
            for (Thread thread : threads) thread.join();
            while (threads.size() < 3) { threads.add(new Thread(this::spin)); threads.get(threads.size() - 1).start(); }
            while (seen.isEmpty()) Thread.yield();
            return "" + new TreeSet<>(Arrays.asList(seen.toArray()));
        } }"#;
    let base = app(Compiler::D8, shop);
    let case = case(&base, &base.clone().replacing("seed + 1", "seed + 2"));
    let patch = report(&case).outputs.pop().unwrap().path;
    let seen = Phone::with(&case.request.old_apk).start(&[RUN, &install(&patch), RUN]);
    assert_eq!(seen, ["[fine8]", TOOK_EFFECT, "[fine8, fine9]"]);
}
