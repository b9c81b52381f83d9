//! From Android 7 the loader and the patched code have two class loaders, and so two of each class that both need.

use hotpatch_patch::doctor::doctor;
use hotpatch_patch::finding::Code;
use hotpatch_patch::request::Waiver;
use hotpatch_testkit::TinkerApp;

use crate::fixture::{Case, RUN, app, changed, delegating, mended, shrunk};

const CAST_FAILS: &str = "threw java.lang.ClassCastException";
const NO_ACCESS: &str = "threw java.lang.IllegalAccessError";

fn on_create(statements: &str) -> String {
    format!("public void onCreate() {{ super.onCreate(); {statements} }}")
}

fn with_provider() -> TinkerApp {
    app("((Provider) context).name()")
        .class("ex.Provider", "public interface Provider { String name(); }")
        .application("implements Provider", r#"public String name() { return "app"; }"#)
}

#[test]
fn the_application_s_interface_is_left_to_the_base() {
    let case = Case::mending(&delegating(with_provider()));
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good app"]);
}

#[test]
fn tinker_1_9_14_defines_that_interface_anew_so_the_cast_is_refused() {
    let case = Case::mending(&with_provider());
    let diagnosis = doctor(&case.request.old_apk, &[], None).unwrap();
    assert!(!diagnosis.is_patchable() && diagnosis.text().contains("1.9.14.5"), "{}", diagnosis.text());
    case.assert_prevents(Code::LoaderSharesType, "ex.Provider", CAST_FAILS);
}

#[test]
fn an_interface_of_the_application_that_the_patched_code_does_not_cast_to_is_no_obstacle() {
    let case = Case::mending(&with_provider().replacing("((Provider) context).name()", "((App) context).name()"));
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good app"]);
}

fn protected(base: &TinkerApp, fix: &TinkerApp) -> Case {
    let mut case = Case::new(base, fix).with(|it| it.is_protected_app = true);
    case.class_loaders.truncate(1);
    case
}

/// With one class loader, a class that R8 names otherwise in the fix still exists twice.
#[test]
fn in_a_protected_app_the_sides_cannot_share_a_class_that_r8_renamed() {
    let item = "public class Item { public String toString() { return \"item\"; } }";
    let stock = format!("public static Object stock; {}", on_create("stock = new Item();"));
    let passing = app("(App.stock instanceof Item)").class("ex.Item", item).application("", &stock);
    let providing = with_provider().replacing("((Provider) context).name()", "(context instanceof Provider)");
    for (base, class, outcome) in [
        (providing, "ex.Provider", "good false"),
        (passing, "ex.Item", "good false"),
        (storing("static int count;", "count = 3;", "count"), "ex.Store", "good 0"),
    ] {
        let [base, fix] = [(base.clone(), "before"), (mended(&base), "after")].map(|(app, package)| {
            let rules = format!(
                "-keep,allowobfuscation class {class} {{ *; }}\n-keep class ex.Bug {{ *; }}\n-repackageclasses {package}\n\
                 -allowaccessmodification"
            );
            changed(shrunk(app), |app| app.rules = rules)
        });
        let is_refused = |case: &Case| case.findings().iter().any(|it| it.refuses());
        assert!(!is_refused(&protected(&base, &mended(&base))), "{class}");
        let case = protected(&base, &fix);
        assert!(is_refused(&case), "{class}");
        assert_eq!(case.forced().observe(&[RUN])[0].patched[0], outcome, "{class}");
    }
}

#[test]
fn a_superclass_of_the_application_is_shared_only_where_tinker_delegates() {
    let parent = "public class Parent extends com.tencent.tinker.loader.app.TinkerApplication {
        protected Parent(int flags, String like) { super(flags, like); } public int number() { return 3; } }";
    let base = app("((Parent) context).number()").class("ex.Parent", parent);
    let base = base.replacing("App extends com.tencent.tinker.loader.app.TinkerApplication", "App extends Parent");
    Case::mending(&delegating(base.clone())).assert_behaves_as_the_fix(&[RUN], &["good 3"]);
    Case::mending(&base).assert_prevents(Code::LoaderSharesType, "ex.Parent", CAST_FAILS);
}

#[test]
fn a_protected_member_of_the_loader_is_open_only_to_subclasses() {
    let base = app("((App) context).number()").application("", "protected int number() { return 3; }");
    Case::mending(&base).assert_prevents(Code::LoaderMemberHidden, "ex.App.number()", NO_ACCESS);

    let base = delegating(app("new Heir().inherited()"))
        .class("ex.Listed", "public class Listed { protected int number() { return 3; } }")
        .class("ex.Heir", "public class Heir extends Listed { int inherited() { return number(); } }");
    let listed = |base: &TinkerApp| Case::mending(base).with(|it| it.dex.loader = vec!["ex.Listed".into()]);
    listed(&base).assert_behaves_as_the_fix(&[RUN], &["good 3"]);
    listed(&base.replacing("protected int", "int")).assert_prevents(
        Code::LoaderMemberHidden,
        "ex.Heir.number()",
        NO_ACCESS,
    );
}

#[test]
fn a_package_private_method_of_the_loader_cannot_be_overridden() {
    let base = delegating(app("new Heir().ask()"))
        .class("ex.Listed", "public class Listed { int number() { return 3; } public int ask() { return number(); } }")
        .class("ex.Heir", "public class Heir extends Listed { int number() { return 4; } }");
    let case = Case::mending(&base).with(|it| it.dex.loader = vec!["ex.Listed".into()]);
    case.assert_prevents(Code::LoaderMemberHidden, "ex.Listed.number()", "good 3");
}

#[test]
fn a_class_that_both_sides_use_cannot_reach_into_the_loader_s_package() {
    let base = app("Tool.peek()").application("", &format!("static int hidden = 3; {}", on_create("Tool.peek();")));
    let base = base.class("ex.Tool", "public class Tool { static int peek() { return App.hidden; } }");
    Case::mending(&base).assert_prevents(Code::LoaderMemberHidden, "ex.App.hidden", NO_ACCESS);
}

#[test]
fn an_object_of_a_twin_class_cannot_cross_even_as_an_object() {
    let item = "public class Item { public int number = 3; }";
    let base = app("((Item) App.stock.get(0)).number").class("ex.Item", item);
    let base = base.application(
        "",
        &format!(
            "public static java.util.List<Object> stock = new java.util.ArrayList<>(); {}",
            on_create("stock.add(new Item());")
        ),
    );
    Case::mending(&base).assert_prevents(Code::LoaderSharesType, "ex.Item", CAST_FAILS);
}

#[test]
fn an_exception_of_a_twin_class_is_not_caught() {
    let base = app("attempt()").class("ex.Oops", "public class Oops extends RuntimeException {}");
    let base = base.application("", "public static void fail() { throw new Oops(); }");
    let attempt = r#"public class Main { static String attempt() { try { App.fail(); return ""; } catch (Oops e) { return "caught"; } }"#;
    Case::mending(&base.replacing("public class Main {", attempt)).assert_prevents(
        Code::LoaderSharesType,
        "ex.Oops",
        "threw ex.Oops",
    );
}

/// `Store` has a field, the application does something with it, and so does the patched code.
fn storing(field: &str, in_loader: &str, in_patch: &str) -> TinkerApp {
    let store = format!(
        "public class Store {{ {field} static void early() {{ {in_loader} }} static Object late() {{ return {in_patch}; }} }}"
    );
    app("Store.late()").class("ex.Store", &store).application("", &on_create("Store.early();"))
}

#[test]
fn a_helper_may_read_what_its_own_initialiser_made() {
    let map = r#"static final java.util.Map<String, String> NAMES = new java.util.HashMap<>(); static { fill(); }
        static void fill() { NAMES.put("a", "b"); }"#;
    for (field, read, expected) in [
        ("static final Object LOCK = new Object();", "LOCK.equals(Store.class)", "good false"),
        ("static final int[] TABLE = {4, 5};", "String.valueOf(TABLE[1])", "good 5"),
        (map, r#"NAMES.get("a").trim()"#, "good b"),
    ] {
        let case = Case::mending(&storing(field, &format!("{read};"), read));
        assert_eq!(case.complaints(), [], "{field}");
        case.assert_behaves_as_the_fix(&[RUN], &[expected]);
    }
}

#[test]
fn state_that_one_side_changes_and_the_other_reads_is_refused() {
    let lists = "static final java.util.List<java.util.List<String>> ALL = new java.util.ArrayList<>(); static { ALL.add(new java.util.ArrayList<>()); }";
    for (field, write, read) in [
        ("static int count;", "count = 3;", "count"),
        ("static final int[] TABLE = {0};", "TABLE[0] = 3;", "TABLE[0]"),
        (lists, r#"ALL.get(0).add("a");"#, "ALL.get(0).size()"),
        ("static final Store ONE = new Store(); int count; void add() { count++; }", "ONE.add();", "ONE.count"),
    ] {
        Case::mending(&storing(field, write, read)).assert_prevents(Code::LoaderSharesState, "ex.Store", "good 0");
    }
}

#[test]
fn state_that_only_the_loader_uses_is_no_obstacle() {
    let case = Case::mending(&storing("static int count;", "count++;", "7"));
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good 7"]);
}

#[test]
fn the_state_of_a_listed_class_is_shared_only_where_tinker_delegates() {
    let base = storing("public static int count;", "count = 3;", "count")
        .replacing("static Object late", "public static Object late");
    let listed = |base: &TinkerApp| Case::mending(base).with(|it| it.dex.loader = vec!["ex.Store".into()]);
    listed(&delegating(base.clone())).assert_behaves_as_the_fix(&[RUN], &["good 3"]);
    listed(&base).assert_prevents(Code::LoaderSharesState, "ex.Store", "good 0");
}

#[test]
fn an_initialiser_that_would_change_the_loader_s_state_twice_is_refused() {
    let base = storing("static { App.starts++; }", "", "App.starts")
        .replacing("public void onCreate", "public static int starts; public void onCreate");
    Case::mending(&base).assert_prevents(Code::LoaderSharesState, "ex.Store", "good 2");
}

#[test]
fn many_ties_with_one_cause_are_one_finding() {
    let names = ["A", "B", "C", "D", "E", "F"];
    let mut base = app(&names.map(|it| format!("{it}.count")).join(" + ")).application("", &on_create("A.start();"));
    for (name, next) in names.iter().zip(names[1..].iter().map(|it| format!("{it}.start();")).chain([String::new()])) {
        base = base.class(
            &format!("ex.{name}"),
            &format!("class {name} {{ static int count; static void start() {{ count++; {next} }} }}"),
        );
    }
    let case = Case::mending(&base);
    assert_eq!(case.complaints(), [(Code::LoaderSharesState, "ex.App.onCreate()".into())]);
    let detail = case.findings().remove(0).detail;
    assert!(detail.contains("ex.App.onCreate() > ex.A.start(). Likewise to ex.B, ex.C, ex.D, 2 more"), "{detail}");

    let waivers = names.map(|it| Waiver { code: "loader-shares-state".into(), subject: format!("ex.{it}") });
    let case = case.with(|it| it.waivers = waivers[..5].into());
    let refusals: Vec<_> = case.findings().into_iter().filter(|it| it.refuses()).map(|it| it.subject).collect();
    assert_eq!(refusals, ["ex.F"]);
}

#[test]
fn findings_use_the_original_names() {
    let base = shrunk(storing("static int count;", "count += App.seed;", "count"))
        .replacing("public void onCreate", "public static int seed = 3; public void onCreate");
    let findings = Case::mending(&base).with_mappings().findings();
    assert!(findings[0].code == Code::LoaderSharesState && findings[0].detail.contains("count"), "{findings:#?}");
}
