//! Small Java programs. `ex.Main.run` gives a line of numbers that depends on all that they do.

use hotpatch_testkit::{Compiler, TinkerApp};

use super::choices::Choices;
use crate::fixture::DELEGATING;

/// The class that the programs list under `dex.loader`.
pub const LISTED: &str = "ex.Hook";

/// What the application class may do, on the loader's side.
const IN_LOADER: &[&str] = &[
    "apply(x -> x * # + seed)",
    "apply(x -> x - #) + apply(x -> x + seed)",
    "apply(new IntUnaryOperator() { public int applyAsInt(int x) { return x + #; } })",
    "Tools.mix(seed, #)",
    "Tools.TABLE[seed % 3] + #",
    "Tools.NAMES.get(\"a\").length() + #",
    "Tools.next() + #",
    "Hook.count += #",
    "new Square(#).area()",
    "new Square(#).scaled()",
    "Shape.UNIT.applyAsInt(#)",
    "Level.values()[seed % 2].weight + #",
    "Math.floorMod(-seed, #) + Long.hashCode(seed)",
    "stock.add(new Square(#)) ? 1 : 0",
    "stock.add((IntUnaryOperator) x -> x + #) ? 1 : 0",
];

/// What the patched code may do, by itself.
const IN_PATCH: &[&str] = &[
    "App.apply(x -> x * # + App.seed)",
    "((Op) x -> x + #).twice(App.seed)",
    "((Op) Tools::half).twice(App.seed * #)",
    "new Op() { public int of(int x) { return x ^ #; } }.twice(App.seed)",
    "Tools.mix(App.seed, #)",
    "Tools.unused(#)",
    "Tools.TABLE[App.seed % 3] + #",
    "Tools.NAMES.get(\"a\").length() * #",
    "Tools.next() + Tools.next() * #",
    "Tools.choose(App.seed % #)",
    "Tools.guarded(App.seed, # - 2)",
    "new Square(#).scaled()",
    "new Cube(#).scaled() + new Cube(2).area()",
    "Shape.UNIT.applyAsInt(#)",
    "Level.values()[App.seed % 2].weight * #",
    "Cube.class.getAnnotation(Tag.class).value() + #",
    "Cube.class.getMethod(\"area\").getAnnotation(Tag.class).value() + #",
    "(Integer) Class.forName(\"ex.Plugin\").getMethod(\"number\").invoke(null) + #",
    "Class.forName(\"ex.Plugin\").getDeclaredFields().length + #",
];

/// What the patched code may do with the loader.
const ACROSS: &[&str] = &[
    "((App) context).open() + #",
    "((App) context).guarded() + #",
    "((Source) context).number() + #",
    "((Source) context).doubled() + #",
    "((App) context).doubled() + #",
    "context instanceof Source ? # : 0",
    "((Parent) context).inherited() + #",
    "new Heir().ask() + #",
    "new Heir().peek() + #",
    "Hook.count + #",
    "App.stock.isEmpty() ? # : App.stock.get(0) instanceof Shape ? 1 : 2",
    "App.stock.stream().filter(it -> it instanceof IntUnaryOperator).count() + #",
];

const OPERATORS: &[&str] = &["+", "-", "*", "^"];
const RULES: &str = "-keep class ex.Hook, ex.Parent, ex.Plugin { *; }\n-keep @interface ex.Tag { *; }\n\
                     -keep,allowobfuscation class ex.Cube\n-keepclassmembers class ex.Cube { int area(); }\n\
                     -keep,allowobfuscation class ex.Aardvark, ex.Ledger** { *; }\n-keepattributes Signature";

pub fn generate(choices: &Choices) -> TinkerApp {
    let mut app = TinkerApp::default();
    app.compiler = [Compiler::D8, Compiler::R8][choices.fixed("compiler", 2)];
    app.min_sdk = [21, 23, 24][choices.fixed("minSdk", 3)];
    app.rules = RULES.to_owned() + ["", "\n-allowaccessmodification", "\n-repackageclasses"][choices.fixed("rules", 3)];
    if choices.fixed("release", 2) == 0 {
        app.named_release = DELEGATING.into();
    }
    let writer = Writer { choices };
    writer.sources().into_iter().fold(app, |app, (name, source)| {
        app.class(&format!("ex.{name}"), &format!("import java.util.*; import java.util.function.*;\n{source}"))
    })
}

struct Writer<'a> {
    choices: &'a Choices,
}

impl Writer<'_> {
    fn number(&self, name: &str) -> usize {
        2 + self.choices.number(name, 7)
    }

    fn arithmetic(&self, name: &str, operand: &str) -> String {
        format!("({operand} {} {})", self.choices.one_of(&format!("{name} operator"), OPERATORS), self.number(name))
    }

    /// One of `options`, with a number for its `#`.
    fn expression(&self, name: &str, options: &[&str]) -> String {
        format!(
            "({})",
            self.choices.one_of(name, options).replace('#', &self.number(&format!("{name} number")).to_string())
        )
    }

    /// Most applications are nearly empty, and few fixes touch them.
    fn in_loader(&self, name: &str, one_in: usize) -> String {
        if self.choices.fixed(&format!("has {name}"), one_in) > 0 {
            return String::new();
        }
        let unedited = Choices::new(self.choices.fixed("loader", usize::MAX) as u64);
        let choices = if self.choices.fixed("loader is open to edits", 3) == 0 { self.choices } else { &unedited };
        format!("total += {};", Writer { choices }.expression(name, IN_LOADER))
    }

    fn sources(&self) -> Vec<(&'static str, String)> {
        let main = self.main();
        let mut loader = self.loader();
        loader.retain(|(name, _)| *name != "Heir" || main.contains("Heir"));
        [loader, self.shapes(), self.neighbours(), vec![("Tools", self.tools()), ("Main", main)]].concat()
    }

    /// Most fixes add or remove something that R8 names before the rest, which shifts the other names.
    fn neighbours(&self) -> Vec<(&'static str, String)> {
        let has = |name: &str| self.choices.fixed(&format!("{name} {}", self.choices.edits().is_empty()), 2) == 0;
        let members = ["static long early = 1;", "int first = 2;", "int before() { return 3; }", "class Added {}"];
        let members: String = members.into_iter().filter(|it| has(it)).collect();
        let ledger = format!(
            "public class Ledger extends ArrayList<Ledger.Entry> {{ {members}
                 static final int RATE = 4; static int made; volatile int sum = {}; int limit = 9;
                 int fee() {{ return RATE + ++made; }}
                 static class Entry extends Ledger {{ int fee() {{ return super.fee() * limit; }} }}
                 static int audit() throws Exception {{
                     var generic = (java.lang.reflect.ParameterizedType) Ledger.class.getGenericSuperclass();
                     var entry = (Ledger) ((Class<?>) generic.getActualTypeArguments()[0]).newInstance();
                     return entry.fee() + Ledger.class.getDeclaredField(\"sum\").getInt(entry);
                 }}
             }}",
            self.number("sum")
        );
        let added = has("a first class").then(|| ("Aardvark", "public class Aardvark {}".into()));
        added.into_iter().chain([("Ledger", ledger)]).collect()
    }

    fn loader(&self) -> Vec<(&'static str, String)> {
        let (early, late) =
            (self.in_loader("attach", 3), self.in_loader("create", 2) + &self.in_loader("create too", 4));
        let application = format!(
            "public class App extends Parent implements Source {{
                 public static int seed = \"seeds\".hashCode() % 7, total;
                 public static final List<Object> stock = new ArrayList<>();
                 public static int apply(IntUnaryOperator operator) {{ return operator.applyAsInt(seed); }}
                 protected void attachBaseContext(Context base) {{ {early} super.attachBaseContext(base); }}
                 public void onCreate() {{ super.onCreate(); {late} }}
                 public int number() {{ return seed; }}
                 public int open() {{ return inherited() + 1; }}
                 protected int guarded() {{ return seed + 2; }}
             }}"
        );
        let parent = "public class Parent extends com.tencent.tinker.loader.app.TinkerApplication {
            protected Parent() { super(7, \"ex.Start\"); } public int inherited() { return 11; } }";
        let source = format!(
            "public interface Source {{ int number(); default int doubled() {{ return {}; }} }}",
            self.arithmetic("doubled", "number()")
        );
        let access = ["public", "protected", ""][self.choices.fixed("hook access", 3)];
        let hook = format!(
            "public class Hook {{ public static int count; {access} int step() {{ return 1; }} public int ask() {{ return step() * 10; }} }}"
        );
        let heir = format!(
            "public class Heir extends Hook {{ public int step() {{ return {}; }} int peek() {{ return super.step(); }} }}",
            self.number("heir")
        );
        vec![("App", application), ("Parent", parent.into()), ("Source", source), ("Hook", hook), ("Heir", heir)]
    }

    fn shapes(&self) -> Vec<(&'static str, String)> {
        let choices = self.choices;
        let initialiser = choices
            .one_of("shape initialiser", &["", "int ORDER = Tools.next();", "int ORDER = Tools.half(App.seed);"]);
        let shape = format!(
            "public interface Shape {{ {initialiser} IntUnaryOperator UNIT = x -> {}; int area(); default int scaled() {{ return {}; }} }}",
            self.arithmetic("unit", "x"),
            self.arithmetic("scaled", "area()")
        );
        let square = format!(
            "public class Square implements Shape {{ {} final int side; public Square(int side) {{ this.side = side + App.seed; }}
                 public int area() {{ return {}; }} }}",
            choices.one_of("square's field", &["", "long added = 1;"]),
            self.arithmetic("area", "side")
        );
        let cube = format!(
            "@Tag({}) @Note({}) public class Cube extends Square {{ int depth = {}; public Cube(int side) {{ super(side); }}
                 @Tag({}) public int area() {{ return super.area() * depth; }} {} }}",
            self.number("class tag"),
            self.number("note"),
            self.number("depth"),
            self.number("method tag"),
            choices.one_of("cube's override", &["", "public int scaled() { return -area(); }"])
        );
        let tag = "@java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME) public @interface Tag { int value(); }";
        let level = format!(
            "public enum Level {{ LOW(1), HIGH({}); final int weight; Level(int weight) {{ this.weight = weight; }} }}",
            self.number("weight")
        );
        let op = format!(
            "public interface Op {{ int of(int x); default int twice(int x) {{ return {}; }} }}",
            self.arithmetic("twice", "of(of(x))")
        );
        let plugin = format!(
            "public class Plugin {{ {} public static int start = {}; public static int number() {{ return start; }} }}",
            choices.one_of("plugin's field", &["", "public String added;"]),
            self.number("plugin")
        );
        let note = "public @interface Note { int value(); }";
        vec![
            ("Shape", shape),
            ("Square", square),
            ("Cube", cube),
            ("Tag", tag.into()),
            ("Note", note.into()),
            ("Level", level),
            ("Op", op),
            ("Plugin", plugin),
        ]
    }

    fn tools(&self) -> String {
        format!(
            "public class Tools {{
                 static int counter = {counter};
                 static final int[] TABLE = {{3, 5, {table}}};
                 static final Map<String, String> NAMES = new HashMap<>();
                 static {{ NAMES.put(\"a\", \"{name}\"); }}
                 static int next() {{ return ++counter; }}
                 static int half(int x) {{ return x / {half}; }}
                 static int unused(int x) {{ return {unused}; }}
                 static int mix(int x, int rounds) {{ for (int i = 0; i < rounds; i++) x = {mix} % 1000 + i; return x; }}
                 static int choose(int key) {{ switch (key) {{ case 0: return 7; case {case}: return 9; case 100: return 1; default: return key; }} }}
                 static int guarded(int x, int y) {{ try {{ return x / y; }} catch (ArithmeticException e) {{ return {caught}; }} }}
             }}",
            counter = self.number("counter"),
            table = self.number("table"),
            name = "n".repeat(self.number("name")),
            half = self.number("half"),
            unused = self.arithmetic("unused", "x"),
            mix = self.arithmetic("mix", "x"),
            case = self.number("case"),
            caught = self.number("caught"),
        )
    }

    fn main(&self) -> String {
        let own =
            (0..3 + self.choices.number("length", 4)).map(|line| self.expression(&format!("line {line}"), IN_PATCH));
        let across = (self.choices.fixed("has across", 2) == 0).then(|| self.expression("across", ACROSS));
        let lines: String =
            own.chain(across).map(|expression| format!("out.append(' ').append({expression});\n")).collect();
        format!(
            "public class Main {{ public static Object run(Context context) throws Exception {{
                 StringBuilder out = new StringBuilder(\"{}\").append(App.total);
                 {lines} return out.append(' ').append(Ledger.audit());
             }} }}",
            if self.choices.edits().is_empty() { "base " } else { "fix " }
        )
    }
}
