//! Generated programs and edits. A running base that takes the patch must behave as the fix does when it is installed
//! afresh, if the report says so, and must not change if the report does not.

use std::io::Write;

use hotpatch_testkit::{Compiler, Phone, TinkerApp};

use super::{REMOVE, STOPPED, TOOK_EFFECT, app, case, install, reasons, report};
use crate::differential::choices::Choices;
use crate::differential::run_seeds;
use crate::fixture::RUN;

const METHODS: usize = 5;

/// Each gives a number, and leaves no state that a later call could see. `x` is an int.
const EXPRESSIONS: &[&str] = &[
    "x * # + Main.seed",
    "secret(x) + #",
    "hidden(x, #)",
    "(int) (total = 5_000_000_000L + #) + (int) (total >> 32)",
    "(int) (rate = x / #.0) + (flag ? 1 : 2) + letter",
    "(scratch = x + #) + scratch",
    "rent * # + names[x % 2].length()",
    "super.price(x) + #",
    "super.toString().length() * 0 + #",
    "early.applyAsInt(x) + #",
    "((IntUnaryOperator) y -> y * rent + #).applyAsInt(x)",
    "((IntSupplier) this::size).getAsInt() + #",
    "new Op() { public int of(int y) { return y ^ secret(#); } }.twice(x)",
    "op.twice(x + #)",
    "new Stall(#).price(x)",
    "new Inner().peek() + #",
    "Level.values()[x % 2].weight + #",
    "stock.trim(#)",
    "((Shop) clone()).rent + #",
    "new int[] {3, 1, 4, 1, 5, #}[x % 6]",
    "(\"a\" + x + \"b#\").hashCode()",
    "wide(x, #, 2f, 3.0, 'c', 5L, 6L, 7L, 8L, 9L)",
    "helper#(x)",
    "new Extra#(x).size()",
];

const BODIES: &[&str] = &[
    "return @;",
    "try { return 100 / (x - 7) + @; } catch (ArithmeticException e) { return @ + 1; }",
    "try { if (x > 0) throw new Trouble(@); return 0; } catch (Trouble e) { return e.code; } finally { scratch = 0; }",
    "synchronized (names) { return (Thread.holdsLock(names) ? 1 : 0) + @; }",
    "int sum = 0; for (int i = 0; i < 3; i++) sum += @; return sum;",
    "switch (x % 5) { case 0: return 1; case 1: return 3; case 2: return @; case 3: return 9; default: return -1; }",
    "switch (\"k\" + x) { case \"k7\": return @; case \"k900\": return 2; default: return 0; }",
];

const MODIFIERS: &[&str] = &["private", "", "public", "protected", "synchronized", "final"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Live,
    Cold,
    Wrong,
}

fn generate(choices: &Choices) -> TinkerApp {
    let number = |name: &str| (2 + choices.number(name, 3)).to_string();
    let mut methods = String::new();
    for place in 0..METHODS {
        let expression = choices
            .one_of(&format!("expression {place}"), EXPRESSIONS)
            .replace('#', &number(&format!("number {place}")));
        let body = choices.one_of(&format!("body {place}"), BODIES).replace('@', &format!("({expression})"));
        let modifier = MODIFIERS[choices.fixed(&format!("modifier {place}"), MODIFIERS.len())];
        methods += &format!("{modifier} int m{place}(int x) throws Exception {{ {body} }}\n");
    }
    // These exist only while they are used, so that a fix adds or removes them.
    for it in 2..5 {
        if methods.contains(&format!("helper{it}(")) {
            methods += &format!("private int helper{it}(int y) {{ return y * {it} + secret(y); }}\n");
        }
        if methods.contains(&format!("Extra{it}(")) {
            methods += &format!(
                "class Extra{it} {{ final int y; Extra{it}(int y) {{ this.y = y; }} int size() {{ return y + rent + {it}; }} }}\n"
            );
        }
    }
    let calls: Vec<String> = (0..METHODS).map(|place| format!("m{place}(Main.seed)")).collect();
    let calls = calls.join(" + \" \" + ");
    let [start, price, early, default, inner, trim, secret] =
        ["start", "price", "early", "default", "inner", "trim", "secret"].map(number);
    let shop = format!(
        r#"interface Op {{ int of(int y); default int twice(int y) {{ return of(of(y)) + {default}; }} }}
        enum Level {{ LOW(1), HIGH(5); final int weight; Level(int weight) {{ this.weight = weight; }} }}
        class Trouble extends Exception {{ static final long serialVersionUID = 1; final int code; Trouble(int code) {{ this.code = code; }} }}
        class Stock extends ArrayList<Integer> {{
            static final long serialVersionUID = 1;
            int trim(int count) {{ clear(); for (int i = 0; i < 9; i++) add(i); removeRange(0, count); return size() * {trim}; }} }}
        class Stall {{ protected final int rent; Stall(int rent) {{ this.rent = rent; }} int price(int x) {{ return x * rent + {price}; }} }}
        public class Shop extends Stall implements Cloneable {{
            private long total; private static double rate; private int scratch;
            private volatile boolean flag = Main.seed > 0; private char letter = (char) ('a' + Main.seed);
            private final String[] names = {{"a", "bc" + Main.seed}};
            private final IntUnaryOperator early = y -> y * Main.seed + {early};
            private final Op op = y -> y + Main.seed;
            private final Stock stock = new Stock();
            Shop() {{ super(Main.seed + {start}); }}
            @Override int price(int x) {{ return -super.price(x); }}
            private int secret(int y) {{ return y * rent + {secret}; }}
            private static int hidden(int a, int b) {{ return a - b; }}
            int size() {{ return names.length; }}
            static int wide(int a, long b, float c, double d, char e, long f, long g, long h, long i, long j) {{ return (int) (a + b + c + d + e + f + g + h + i + j); }}
            class Inner {{ int peek() {{ return letter + {inner}; }} }}
            {methods}
            public String report() throws Exception {{ return {calls} + " " + price(1) + " " + early.applyAsInt(1) + " " + op.twice(1); }}
        }}"#
    );
    let mut app = app([Compiler::D8, Compiler::R8, Compiler::R8][choices.fixed("compiler", 3)], &shop);
    app.min_sdk = [21, 24, 26][choices.fixed("minSdk", 3)];
    app.rules += ["", "\n-allowaccessmodification", "\n-dontoptimize", "\n-keep class ex.Shop { *; }"]
        [choices.fixed("rules", 4)];
    app
}

fn run(seed: u64) -> Outcome {
    let choices = Choices::new(seed);
    let base = generate(&choices);
    let edited = choices.edited();
    let case = case(&base, &generate(&edited));
    let report = report(&case);
    let fixed = Phone::with(&case.request.new_apk).start(&[RUN]).remove(0);
    let (phone, patch) = (Phone::with(&case.request.old_apk), install(&report.outputs.last().unwrap().path));
    // An installation is most of a case's time, so each ends in one way: by a removal, or by a restart.
    let removes = report.live && seed % 2 == 1;
    let seen = phone.start(&[RUN, &patch, RUN, REMOVE, RUN][..if removes { 5 } else { 3 }]);
    let restarted = phone.start(&[RUN]);
    let mut is_right = !seen[0].starts_with("threw") && !seen[0].starts_with("did not");
    is_right &= restarted == [if removes { seen[0].as_str() } else { &fixed }];
    is_right &= match report.live {
        true => seen[1..3] == [TOOK_EFFECT, &fixed] && (!removes || seen[3..] == [STOPPED, &seen[0]]),
        false => seen[1].starts_with("INSTALLED") && seen[2] == seen[0],
    };
    let outcome = match (is_right, report.live) {
        (false, _) => Outcome::Wrong,
        (true, true) => Outcome::Live,
        (true, false) => Outcome::Cold,
    };
    let (setup, edits) =
        (format!("{:?}, minSdk {}, shows: {}", base.compiler, base.min_sdk, seen[0] != fixed), edited.edits());
    let _ = writeln!(std::io::stdout(), "seed {seed}: {outcome:?} ({setup}) edits {edits:?} {:?}", reasons(&report));
    if outcome == Outcome::Wrong {
        let folder = case.folder.keep();
        let _ = writeln!(
            std::io::stdout(),
            "{seen:?}, then {restarted:?}, for {fixed}. Its files are in {}",
            folder.display()
        );
    }
    outcome
}

#[test]
fn a_running_program_becomes_its_fix_or_stays_as_it_is() {
    let outcomes = run_seeds("0..12", run);
    assert_eq!(outcomes.get(&Outcome::Wrong), None, "these seeds give a wrong patch");
    assert!(outcomes.contains_key(&Outcome::Live), "no fix went live");
}
