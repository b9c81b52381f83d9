//! Edits to code that runs from the installed APK, and differences that only look like such edits.

use hotpatch_patch::finding::Code;
use hotpatch_testkit::{Compiler, TinkerApp};

use crate::fixture::{Case, RUN, app, changed, delegating, mended, shrunk};

/// An app whose application class works out `App.number` at its start.
fn computing(expression: &str) -> TinkerApp {
    let members = format!(
        "public static int number; public static int seed = 20;
         public static int apply(java.util.function.IntSupplier supplier) {{ return supplier.getAsInt(); }}
         public void onCreate() {{ super.onCreate(); number = {expression}; }}"
    );
    app("App.number").application("", &members)
}

#[test]
fn an_edit_inside_a_lambda_of_the_application_is_refused() {
    let base = computing("apply(() -> seed + 1)");
    for base in [shrunk(base.clone()), changed(shrunk(base.clone()), |app| app.min_sdk = 23), base] {
        let fix = mended(&base).replacing("seed + 1", "seed + 2");
        Case::new(&base, &fix).assert_prevents(Code::LoaderChanged, "ex.App", "good 21");
    }
}

#[test]
fn an_edit_inside_an_anonymous_class_of_the_application_is_refused() {
    let base = computing("apply(new java.util.function.IntSupplier() { public int getAsInt() { return seed + 1; } })");
    Case::new(&base, &mended(&base).replacing("seed + 1", "seed + 2")).assert_prevents(
        Code::LoaderChanged,
        "ex.App",
        "good 21",
    );
}

#[test]
fn lambdas_that_r8_regroups_around_the_application_s_are_no_edit() {
    let lambdas =
        |count: usize| (0..count).map(|it| format!(" + App.apply(() -> App.seed * {})", it + 2)).collect::<String>();
    // The name sorts before `App`, so its lambdas take the first numbers of the merged class.
    let version = |count| {
        let class = format!("public class Aaa {{ public static int sum() {{ return 0{}; }} }}", lambdas(count));
        shrunk(computing("apply(() -> seed + 1)"))
            .class("ex.Aaa", &class)
            .replacing("+ App.number;", "+ App.number + \" \" + Aaa.sum();")
    };
    let case = Case::new(&version(1), &mended(&version(3)));
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good 21 180"]);
}

#[test]
fn a_method_that_r8_no_longer_inlines_into_the_application_is_no_edit() {
    let tool = "public class Tool { static int mix(int x) { for (int i = 0; i < App.seed; i++) x = x * 31 % 1000 + i; return x; } }";
    let base = shrunk(computing("Tool.mix(seed)")).class("ex.Tool", tool);
    let case = Case::new(&base, &mended(&base).replacing("+ App.number;", "+ (App.number == Tool.mix(App.seed));"));
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good true"]);
}

#[test]
fn from_android_7_only_the_part_of_a_class_that_the_loader_runs_is_held() {
    let tool = "public class Tool { static int early() { return App.seed + 1; } static int late() { return 5; } }";
    let base = changed(computing("Tool.early()"), |app| app.min_sdk = 24).class("ex.Tool", tool);
    let base = base.replacing("+ App.number;", "+ App.number * Tool.late();");
    let tolerant = |fix: TinkerApp| Case::new(&base, &fix);
    tolerant(mended(&base).replacing("return 5", "return 2")).assert_behaves_as_the_fix(&[RUN], &["good 42"]);

    let case = tolerant(mended(&base).replacing("App.seed + 1", "App.seed + 2"));
    assert_eq!(case.complaints()[0], (Code::LoaderDependencyChanged, "ex.Tool".into()));
    assert_eq!(case.forced().observe(&[RUN])[0].patched[0], "good 105");
}

#[test]
fn before_android_7_all_of_a_class_that_loads_before_the_patch_is_held() {
    let early = "protected void attachBaseContext(Context base) { Tool.early(); super.attachBaseContext(base); }";
    let tool = "public class Tool { static void early() {} static int late() { return 5; } }";
    let base = app("Tool.late()").application("", early).class("ex.Tool", tool);
    Case::new(&base, &mended(&base).replacing("return 5", "return 2")).assert_prevents(
        Code::LoaderDependencyChanged,
        "ex.Tool",
        "good 5",
    );
}

#[test]
fn a_class_that_the_application_reaches_by_reflection_is_held() {
    let call = r#"find()"#;
    let finder = r#"static int find() { try { return (Integer) Class.forName("ex.Plugin").getMethod("number").invoke(null); }
        catch (Exception e) { return -1; } } public static int number;"#;
    let base = computing(call).replacing("public static int number;", finder);
    let base = base.class("ex.Plugin", "public class Plugin { public static int number() { return 8; } }");
    Case::new(&base, &mended(&base).replacing("return 8", "return 9")).assert_prevents(
        Code::LoaderDependencyChanged,
        "ex.Plugin",
        "good 8",
    );
}

#[test]
fn an_annotation_that_reflection_reads_from_the_application_is_held() {
    let tag = "@java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME) public @interface Tag { int value(); }";
    let base = app("App.class.getMethod(\"tagged\").getAnnotations()[0].toString().replaceAll(\"\\\\D\", \"\")");
    let base = base.class("ex.Tag", tag).application("", "@Tag(8) public void tagged() {}");
    Case::new(&base, &mended(&base).replacing("@Tag(8)", "@Tag(9)")).assert_prevents(
        Code::LoaderChanged,
        "ex.App",
        "good 8",
    );
}

#[test]
fn the_component_factory_runs_from_the_base() {
    let factory = r#"public class Factory extends android.app.AppComponentFactory {
        public android.app.Application instantiateApplication(ClassLoader loader, String name)
                throws InstantiationException, IllegalAccessException, ClassNotFoundException {
            System.setProperty("made", "early");
            return super.instantiateApplication(loader, name);
        } }"#;
    let base = app(r#"System.getProperty("made")"#).class("ex.Factory", factory);
    let base = changed(base, |app| app.application_attributes = r#"android:appComponentFactory="ex.Factory""#.into());
    assert_eq!(Case::mending(&base).complaints(), []);
    Case::new(&base, &mended(&base).replacing("early", "first")).assert_prevents(
        Code::LoaderChanged,
        "ex.Factory",
        "good early",
    );
}

#[test]
fn tinker_1_9_14_never_patches_apache_s_http_client() {
    let client = "public class Client { public static int port() { return 80; } }";
    let base = app("org.apache.http.own.Client.port()").class("org.apache.http.own.Client", client);
    let case = |base: &TinkerApp| Case::new(base, &mended(base).replacing("return 80", "return 443"));
    assert_eq!(case(&delegating(base.clone())).complaints(), []);
    case(&base).assert_prevents(Code::LoaderChanged, "org.apache.http.own.Client", "good 80");
}

/// What R8 9 makes of a release: the loader's outline lives in a merged lambda class, whose interface has an initialiser
/// that makes more lambdas, whose code reaches the rest of the app.
fn merged_helper(lambda_number: u8) -> TinkerApp {
    let helper = format!(
        "public final class a0 implements Greeter {{
             public static String join(String left, int right) {{ return left + right; }}
             public String greet() {{ return Bug.text() + Counter.next() + {lambda_number}; }} }}"
    );
    let early = r#"public static String early;
        protected void attachBaseContext(Context base) { early = a0.join("n", 1); super.attachBaseContext(base); }"#;
    let greeter = format!(
        "public interface Greeter {{ Greeter DEFAULT = App.early == null ? null : new b{lambda_number}(); String greet(); }}"
    );
    let lambda = format!(
        "public final class b{lambda_number} implements Greeter {{ public String greet() {{ return Bug.text() + Counter.next(); }} }}"
    );
    let base = app(r#"App.early + " " + Greeter.DEFAULT.greet() + " " + new a0().greet()"#).application("", early);
    let base =
        base.class("ex.a0", &helper).class("ex.Greeter", &greeter).class(&format!("ex.b{lambda_number}"), &lambda);
    let base =
        base.class("ex.Counter", "public class Counter { static int count; static int next() { return ++count; } }");
    changed(base, |app| (app.compiler, app.rules) = (Compiler::R8, "-dontoptimize\n-dontobfuscate\n-dontshrink".into()))
}

#[test]
fn loading_a_helper_s_interfaces_runs_none_of_their_initialisers() {
    let case = Case::new(&merged_helper(1), &mended(&merged_helper(2)));
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good n1 good1 good22"]);
}

#[test]
fn in_a_protected_app_the_verifier_loads_what_a_helper_names() {
    let case = Case::mending(
        &merged_helper(1)
            .class(
                "ex.Bug",
                r#"public class Bug { public static String text() { return "bad"; }
        public String toString() { return text(); } }"#,
            )
            .replacing("return Bug.text() + Counter.next() + 1;", "return new Bug().toString();"),
    );
    let case = case.with(|it| it.is_protected_app = true);
    assert_eq!(case.complaints()[0], (Code::LoaderDependencyChanged, "ex.Bug".into()));
    assert!(case.forced().observe(&[RUN])[0].patched[0].starts_with("bad"));
}

#[test]
fn a_default_method_that_the_application_inherits_runs_from_the_base() {
    let base = app("((App) context).number()").application("implements Source", "");
    let base = base.class("ex.Source", "public interface Source { default int number() { return 8; } }");
    let base = changed(base, |app| app.min_sdk = 24);
    let edited = |base: &TinkerApp| Case::new(base, &mended(base).replacing("return 8", "return 9"));
    let case = edited(&base);
    assert_eq!(case.complaints()[0], (Code::LoaderDependencyChanged, "ex.Source".into()));
    assert_eq!(case.forced().observe(&[RUN])[0].patched[0], "good 8");
    edited(&base.replacing("((App) context)", "new Source() {}")).assert_behaves_as_the_fix(&[RUN], &["good 9"]);
}

#[test]
fn before_android_7_the_application_forwards_to_the_base_s_default_method() {
    let source = "public interface Source extends java.util.concurrent.Callable<Object> {
        default Object call() { return 8; } }";
    // The second caller names no class of the app.
    for receiver in ["App", "java.util.concurrent.Callable<?>"] {
        let base = app(&format!("(({receiver}) context).call()")).application("implements Source", "");
        let base = changed(base.class("ex.Source", source), |app| app.min_sdk = 21);
        let case = Case::new(&base, &mended(&base).replacing("return 8", "return 9"));
        case.assert_prevents(Code::LoaderChanged, "ex.App", "good 8");
        Case::new(&base, &mended(&base)).assert_behaves_as_the_fix(&[RUN], &["good 8"]);
    }
}

#[test]
fn a_changed_default_argument_of_a_loader_method_is_refused() {
    // Kotlin keeps default arguments in a synthetic method, which Java cannot write.
    let with_default = |app: TinkerApp, default: u8| {
        let loader = format!(
            ".class public Lex/Boot; .super Ljava/lang/Object;
             .method public static synthetic size$default()I .registers 1
                 const/16 v0, {default}
                 return v0
             .end method"
        );
        let caller = ".class public Lex/Caller; .super Ljava/lang/Object;
             .method public static size()I .registers 1
                 invoke-static {}, Lex/Boot;->size$default()I
                 move-result v0
                 return v0
             .end method";
        changed(app, |app| app.further_dex = Some(hotpatch_testkit::smali(21, &[&loader, caller])))
    };
    let base = with_default(app(r#"Class.forName("ex.Caller").getMethod("size").invoke(null)"#), 8);
    let case = |default| {
        Case::new(&base, &with_default(mended(&base), default)).with(|it| it.dex.loader = vec!["ex.Boot".into()])
    };
    case(9).assert_prevents(Code::LoaderChanged, "ex.Boot", "good 8");
    case(8).assert_behaves_as_the_fix(&[RUN], &["good 8"]);
}

#[test]
fn before_android_7_the_annotations_of_a_class_that_loads_before_the_patch_are_held() {
    let tag = "@java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME) public @interface Tag { int value(); }";
    let early = "protected void attachBaseContext(Context base) { Tool.early(); super.attachBaseContext(base); }";
    let base = app("Tool.class.getAnnotation(Tag.class).value()").application("", early).class("ex.Tag", tag);
    let base = base.class("ex.Tool", "@Tag(8) public class Tool { static void early() {} }");
    let fix = mended(&base).replacing("@Tag(8)", "@Tag(9)");
    Case::new(&base, &fix).assert_prevents(Code::LoaderDependencyChanged, "ex.Tool", "good 8");
}

#[test]
fn a_listed_class_that_tinker_1_9_14_defines_anew_holds_only_what_it_needs_itself() {
    let tool = "public class Tool { static int early() { return 1; } static int late() { return 5; } }";
    let base = computing("Tool.early()").class("ex.Tool", tool).class("ex.Listed", "public class Listed {}");
    let base = changed(base.replacing("+ App.number;", "+ Tool.late();"), |app| app.min_sdk = 24);
    let case = Case::new(&base, &mended(&base).replacing("return 5", "return 2"));
    case.with(|it| it.dex.loader = vec!["ex.Listed".into()]).assert_behaves_as_the_fix(&[RUN], &["good 2"]);
}
