//! R8 names a fix's classes and members otherwise than the base's, and the patch gives them the base's names.

use std::fs;

use hotpatch_patch::report::Report;
use hotpatch_patch::{Options, Trial, make_patch, make_patch_with, verify_patch};
use hotpatch_testkit::{Phone, TinkerApp, judge_renamed, retrace};

use crate::fixture::{Case, RUN, changed, shrunk};

/// Each class and member stays, and gets a short name.
const SHORT_NAMES: &str = "-keep,allowobfuscation class ex.shop.**, ex.able.** { *; }\n-keepattributes Signature\n";

/// In the fix, each `/*new …*/` is code.
fn versions(rules: &str, classes: &[(&str, &str)], main: &str) -> (TinkerApp, TinkerApp) {
    let app = |is_fix: bool| {
        let source = |text: &str| if is_fix { text.replace("/*new", "").replace("*/", "") } else { text.into() };
        let mut app = changed(shrunk(TinkerApp::default()), |app| app.rules = rules.into());
        // These come first in their packages, and the package of the second comes before the other.
        let added = [("ex.shop.Aardvark", "public class Aardvark {}"), ("ex.able.Able", "public class Able {}")];
        for (name, text) in classes.iter().chain(added.iter().filter(|_| is_fix)) {
            app = app.class(name, &format!("import java.util.*;\n{}", source(text)));
        }
        app.main(&source(main))
    };
    (app(false), app(true))
}

fn case(rules: &str, classes: &[(&str, &str)], main: &str) -> Case {
    let (base, fix) = versions(rules, classes, main);
    Case::new(&base, &fix).with_mappings().with(|request| request.skip_reports = false)
}

fn changed_classes(report: &Report) -> Vec<&str> {
    let mut names: Vec<&str> = report.changes.classes.iter().map(|class| &*class.name).collect();
    names.sort_unstable();
    names
}

#[track_caller]
fn assert_judged(case: &Case) {
    let (request, patch) = (&case.request, case.patch());
    let mappings = [request.new_mapping.as_deref().unwrap(), &patch.with_file_name("mapping.txt")];
    judge_renamed([&request.old_apk, &request.new_apk, &patch], mappings, &["ex.App"]).unwrap();
    assert!(patch.with_file_name("alignment.json").exists(), "nothing was renamed");
}

const CART: [(&str, &str); 5] = [
    (
        "ex.shop.Priced",
        "public interface Priced { /*new default int added() { return 0; } */ int price(); int tax(); }",
    ),
    (
        "ex.shop.Item",
        "abstract class Item implements Priced {
             /*new static long added; int aardvark; int aardvark() { return 0; } */
             static final String UNIT = \"cents\"; static int made; static final int RATE = 19; int weight = 2;
             int packing() { return weight; } public int tax() { return price() * RATE / 100 + packing(); }
         }",
    ),
    (
        "ex.shop.Book",
        "class Book extends Item { int pages = 300; public int price() { return pages; } int packing() { return 5; } }",
    ),
    (
        "ex.shop.Cart",
        "public class Cart {
             final List<Item> items = new ArrayList<>(List.of(new Book()));
             public String total() { return items.stream().mapToInt(it -> it.price() + it.tax()).sum() + Item.UNIT; }
         }",
    ),
    ("ex.shop.Till", "public class Till { public static String show() { return new Cart().total(); } }"),
];

#[test]
fn a_new_class_and_new_members_leave_their_neighbours_unchanged() {
    for packaging in ["", "-repackageclasses"] {
        let case = case(&format!("{SHORT_NAMES}{packaging}"), &CART, r#"return ex.shop.Till.show() /*new + "!" */;"#);
        let report = make_patch(&case.request).unwrap();
        let edited =
            ["ex.Main", "ex.able.Able", "ex.shop.Aardvark", "ex.shop.Item", "ex.shop.Priced", "ex.shop.Priced$-CC"];
        assert_eq!(changed_classes(&report), edited, "{packaging}");
        assert_judged(&case);
        case.assert_behaves_as_the_fix(&[RUN], &["362cents!"]);
    }
}

#[test]
fn a_setting_leaves_the_fix_its_own_names() {
    let case = case(SHORT_NAMES, &CART, r#"return ex.shop.Till.show() /*new + "!" */;"#);
    let mut options = Options::default();
    options.skip_alignment = true;
    let report = make_patch_with(&case.request, &options, &mut |_| {}).unwrap();
    assert!(changed_classes(&report).contains(&"ex.shop.Till"));
    hotpatch_testkit::judge(&case.request.old_apk, &case.request.new_apk, &report.outputs[0].path, &["ex.App"])
        .unwrap();
}

#[test]
fn an_aligned_patch_is_compared_with_its_fix_through_the_file_beside_it() {
    let case = case(SHORT_NAMES, &CART, "return 1 /*new + 1 */;").with(|request| request.skip_reports = true);
    let (base, new) = (case.request.old_apk.clone(), Some(case.request.new_apk.clone()));
    let trial = Trial { base, new, patch: case.patch(), ..Trial::default() };
    assert!(verify_patch(&trial).unwrap().equals_new);
    assert!(trial.patch.with_file_name("mapping.txt").exists());

    let file = trial.patch.with_file_name("alignment.json");
    let text = fs::read_to_string(&file).unwrap();
    let error = |content: &str| {
        fs::write(&file, content).unwrap();
        verify_patch(&trial).unwrap_err().to_string()
    };
    assert!(error(&text[..text.len() / 2]).contains("alignment.json cannot be read"));
    assert!(error(&text.replace(r#""format":1"#, r#""format":2"#)).contains("a later hotpatch"));
    assert!(error(&text.replace(r#""patch":""#, r#""patch":"0"#)).contains("put the patch's alignment.json beside it"));
}

const REFLECTED: [(&str, &str); 6] = [
    ("ex.shop.Plugin", "public class Plugin { public String toString() { return \"plugin\"; } }"),
    (
        "ex.shop.Counter",
        "public class Counter { /*new public volatile int added = -1; public int added() { return -1; } */
             public volatile int count = 3; public int limit = 4; public int step() { return 5; } }",
    ),
    ("ex.shop.Box", "public class Box<T> { /*new public class Added {} */ public class Lid {} public static class Label {} }"),
    ("ex.shop.Shelf", "public class Shelf extends Box<Box.Label> { public Box<Shelf>.Lid lid; }"),
    ("ex.shop.Tray", "public class Tray extends ArrayList<Tray.Slot> { /*new static class Added {} */ public static class Slot {} }"),
    (
        "ex.shop.Tag",
        "@java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME)
         public @interface Tag { /*new int added() default 0; */ Class<?> type(); @Tag(type = Tray.class) class User {} }",
    ),
];

#[test]
fn reflection_finds_what_it_finds_in_the_fix() {
    let main = r#"
        Object[] seen = {
            Class.forName("ex.shop.Plugin").newInstance(),
            java.util.concurrent.atomic.AtomicIntegerFieldUpdater.newUpdater(ex.shop.Counter.class, "count").get(new ex.shop.Counter()),
            ex.shop.Counter.class.getField("limit").get(new ex.shop.Counter()),
            ex.shop.Counter.class.getMethod("step").invoke(new ex.shop.Counter()),
            ((java.lang.reflect.ParameterizedType) ex.shop.Tray.class.getGenericSuperclass()).getActualTypeArguments()[0] == ex.shop.Tray.Slot.class,
            ((java.lang.reflect.ParameterizedType) ex.shop.Shelf.class.getFields()[0].getGenericType()).getRawType() == ex.shop.Box.Lid.class,
            ex.shop.Tray.Slot.class.getName().equals(ex.shop.Tray.class.getName() + "$" + ex.shop.Tray.Slot.class.getSimpleName()),
            ex.shop.Tag.User.class.getAnnotation(ex.shop.Tag.class).type() == ex.shop.Tray.class,
            java.util.List.of(new ex.shop.Tray()).get(0).getClass().getSimpleName().equals(ex.shop.Tray.class.getSimpleName()),
        };
        return java.util.Arrays.toString(seen) /*new + "!" */;"#;
    for packaging in ["", "-repackageclasses"] {
        let case = case(&format!("{SHORT_NAMES}{packaging}"), &REFLECTED, main);
        assert_judged(&case);
        case.assert_behaves_as_the_fix(&[RUN], &["[plugin, 3, 4, 5, true, true, true, true, true]!"]);
    }
}

#[test]
fn what_the_base_stored_is_read_by_the_patched_app() {
    let order = "public class Order implements java.io.Serializable {
        private static final long serialVersionUID = 1; /*new public int added; */ public int total = 7; public int weight = 8; }";
    let main = r#"
        java.io.File file = new java.io.File(context.getFilesDir(), "order");
        if (!file.exists()) {
            try (var out = new java.io.ObjectOutputStream(new java.io.FileOutputStream(file))) { out.writeObject(new ex.shop.Order()); }
        }
        var order = (ex.shop.Order) new java.io.ObjectInputStream(new java.io.FileInputStream(file)).readObject();
        return order.total + " " + order.weight /*new + " " + order.added */;"#;
    let rules = format!("{SHORT_NAMES}-keepclassmembers class * {{ long serialVersionUID; }}");
    let case = case(&rules, &[("ex.shop.Order", order)], main);
    assert_eq!(case.complaints(), []);
    let phone = Phone::with(&case.request.old_apk);
    assert_eq!(phone.start(&[RUN]), ["7 8"]);
    phone.install(case.patch()).unwrap();
    assert_eq!(phone.start(&[RUN]), ["7 8 0"]);
}

/// R8 inlines `Stock.check` and `Cart.add`. The fix moves all lines.
const THROWING: [(&str, &str); 2] = [
    (
        "ex.shop.Stock",
        "public class Stock { /*new public static void added() {}\n */
             static void check(int count) {
                 if (count > 2) throw new IllegalStateException();
             }
             public static void take(int count) {
                 check(count);
             }
         }",
    ),
    (
        "ex.shop.Cart",
        "public class Cart { /*new public void added() {}\n\n */
             private void add(int count) {
                 Stock.take(count + 1);
             }
             public void fill(int count) {
                 Runnable step = () -> add(count);
                 Collections.singleton(step).forEach(Runnable::run);
             }
         }",
    ),
];

#[test]
fn retrace_gives_the_fix_s_classes_methods_and_lines() {
    let rules =
        "-keep,allowobfuscation class ex.shop.**, ex.able.** { public *; }\n-renamesourcefileattribute SourceFile";
    let main = r#"
        try { new ex.shop.Cart().fill(context.getPackageName().length()); return "nothing"; } catch (IllegalStateException thrown) {
            StringBuilder trace = new StringBuilder();
            for (StackTraceElement frame : thrown.getStackTrace()) trace.append("at ").append(frame).append('|');
            return trace.substring(0, trace.indexOf("at java.lang.reflect")) /*new + "".trim() */;
        }"#;
    let case = case(rules, &THROWING, main);
    assert_judged(&case);
    let thrown = |phone: Phone| phone.start(&[RUN]).remove(0).replace('|', "\n");
    let (patched, fix) = (thrown(case.patched_phone()), thrown(Phone::with(&case.request.new_apk)));
    assert_ne!(patched, fix, "the names were not changed");

    let retraced = retrace(&case.request.output_dir.join("mapping.txt"), &patched);
    assert_eq!(retraced, retrace(case.request.new_mapping.as_ref().unwrap(), &fix));
    let frames: Vec<&str> =
        retraced.lines().filter(|line| line.contains("ex.shop") && !line.contains("lambda")).collect();
    let expected = [
        "at ex.shop.Stock.check(Stock.java:6)",
        "at ex.shop.Stock.take(Stock.java:9)",
        "at ex.shop.Cart.add(Cart.java:7)",
        "at ex.shop.Cart.fill(Cart.java:11)",
    ];
    assert_eq!(frames, expected);
    let top = retrace(&case.request.output_dir.join("mapping.txt"), patched.lines().next().unwrap());
    assert_eq!(Vec::from_iter(top.lines()), expected[..2], "no frame was inlined");
}
