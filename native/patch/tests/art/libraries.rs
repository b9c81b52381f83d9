//! Native libraries, and the methods that call them.

use hotpatch_patch::finding::Code;
use hotpatch_testkit::{Compiler, TinkerApp, native_library, read_zip};

use crate::fixture::{Case, RUN, app, changed, mended, values};

const INSTALL_PATH: &str =
    r#"com.tencent.tinker.lib.library.TinkerLoadLibrary.installNavitveLibraryABI(context, "x86_64");"#;
const LIBRARY: &str = "lib/x86_64/libsum.so";
const UNSATISFIED: &str = "threw java.lang.UnsatisfiedLinkError";

fn with_library(app: TinkerApp, number: u8) -> TinkerApp {
    app.with_files(|apk| {
        apk.entry(LIBRARY, native_library(&format!("int Java_ex_Sum_number() {{ return {number}; }}")))
    })
}

fn calling(load: &str) -> TinkerApp {
    let class = format!(
        "public class Sum {{ static native int number(); static int of(Context context) {{ {load} return number(); }} }}"
    );
    with_library(app("Sum.of(context)").class("ex.Sum", &class), 1)
}

fn changing_the_library(base: &TinkerApp) -> Case {
    Case::new(base, &with_library(mended(base), 2))
}

#[test]
fn a_changed_library_loads_through_tinker() {
    let by_name = r#"if (!com.tencent.tinker.lib.library.TinkerLoadLibrary.loadLibraryFromTinker(context, "lib/x86_64", "sum"))
        System.loadLibrary("sum");"#;
    for base in [calling(r#"System.loadLibrary("sum");"#).on_start(INSTALL_PATH), calling(by_name)] {
        let mut case = changing_the_library(&base);
        // Tinker's code for the library path of Android 6 cannot run on Android 10.
        case.class_loaders.truncate(1);
        assert_eq!(case.complaints(), []);
        case.assert_behaves_as_the_fix(&[RUN], &["good 2"]);
    }
}

#[test]
fn the_fix_itself_may_start_to_load_libraries_through_tinker() {
    let base = calling(r#"System.loadLibrary("sum");"#);
    let mut case = Case::new(&base, &with_library(mended(&base), 2).on_start(INSTALL_PATH));
    case.class_loaders.truncate(1);
    case.assert_behaves_as_the_fix(&[RUN], &["good 2"]);
}

#[test]
fn a_changed_library_that_nothing_would_load_is_refused() {
    let plain = calling(r#"System.loadLibrary("sum");"#);
    let another =
        r#"com.tencent.tinker.lib.library.TinkerLoadLibrary.loadLibraryFromTinker(context, "lib/x86_64", "other");"#;
    for base in [plain.clone(), plain.on_start(another)] {
        changing_the_library(&base).assert_prevents(Code::LibraryNotLoaded, "libsum.so", "good 1");
    }
}

#[test]
fn what_r8_leaves_of_tinker_s_library_loader_is_found() {
    let release = |app: TinkerApp| {
        changed(app, |app| {
            app.compiler = Compiler::R8WithLibraries;
            app.tinker_rules = "-keep class com.tencent.tinker.loader.**, com.tencent.tinker.entry.** { *; }".into();
            app.rules = "-keepclasseswithmembernames class * { native <methods>; }".into();
        })
    };
    let plain = calling(r#"System.loadLibrary("sum");"#);
    assert_eq!(
        changing_the_library(&release(plain.clone())).complaints(),
        [(Code::LibraryNotLoaded, "libsum.so".into())]
    );
    assert_eq!(changing_the_library(&release(plain.on_start(INSTALL_PATH))).complaints(), []);
}

#[test]
fn a_library_that_the_loader_loads_cannot_be_patched() {
    let members = r#"static { System.loadLibrary("sum"); } public static native int number();"#;
    let version = |app: TinkerApp, number: u8| {
        app.with_files(|apk| {
            apk.entry(LIBRARY, native_library(&format!("int Java_ex_App_number() {{ return {number}; }}")))
        })
    };
    let base = version(app("App.number()").application("", members).on_start(INSTALL_PATH), 1);
    let mut case = Case::new(&base, &version(mended(&base), 2));
    case.class_loaders.truncate(1);
    case.assert_prevents(Code::LibraryNotLoaded, "libsum.so", "good 1");
}

#[test]
fn a_library_cannot_serve_both_class_loaders() {
    for load_in_patch in [r#"System.loadLibrary("sum");"#, ""] {
        let base = calling(load_in_patch).application("", r#"static { System.loadLibrary("sum"); }"#);
        Case::mending(&base).assert_prevents(Code::LoaderSharesLibrary, "libsum.so", UNSATISFIED);
    }
}

#[test]
fn libraries_that_an_engine_or_the_linker_opens_are_refused() {
    let base = app("1").on_start(INSTALL_PATH).with_files(|apk| {
        apk.entry("lib/x86_64/libflutter.so", "engine\0libbelow.so\0")
            .entry("lib/x86_64/libapp.so", "1")
            .entry("lib/x86_64/libbelow.so", "1")
    });
    let fix =
        base.clone().with_files(|apk| apk.entry("lib/x86_64/libapp.so", "2").entry("lib/x86_64/libbelow.so", "2"));
    let findings = Case::new(&values(base, ""), &values(fix, "")).findings();
    assert_eq!(
        Vec::from_iter(findings.iter().map(|it| (it.code, &*it.subject))),
        ["libapp.so", "libbelow.so"].map(|it| (Code::LibraryNotLoaded, it))
    );
    assert!(findings[0].remedy.contains("--aot-shared-library-name"));
}

#[test]
fn an_empty_library_is_left_out_so_that_the_patch_loads() {
    let base = calling(r#"System.loadLibrary("sum");"#);
    let case = Case::new(&base, &mended(&base).with_files(|apk| apk.entry("lib/x86_64/libnone.so", "")));
    assert_eq!(case.complaints(), [(Code::LibraryEmpty, "lib/x86_64/libnone.so".into())]);
    case.assert_behaves_as_the_fix(&[RUN], &["good 1"]);
}

#[test]
fn a_protected_app_gets_a_library_whole_as_its_packer_rewrote_the_installed_one() {
    let base = calling(r#"System.loadLibrary("sum");"#).on_start(INSTALL_PATH);
    let case = changing_the_library(&base).with(|it| it.is_protected_app = true);
    let patch = case.patch();
    assert!(read_zip(&std::fs::read(&patch).unwrap())[LIBRARY].content.starts_with(b"\x7fELF"));
    let phone = hotpatch_testkit::Phone::with(with_library(base, 9).write(case.folder.path().join("packed.apk")));
    phone.install(patch).unwrap();
    assert_eq!(phone.start(&[RUN]), ["good 2"]);
}

#[test]
fn critical_and_fast_native_methods_keep_their_annotations() {
    let c = "typedef struct { const char *name, *signature; void *function; } Method;
        static int add(int a, int b) { return a + b; }
        static int twice(void *env, void *class, int a) { return 2 * a; }
        void Java_ex_Link_link(void ***env, void *own, void *class) {
            Method methods[] = {{\"add\", \"(II)I\", add}, {\"twice\", \"(I)I\", twice}};
            ((int (*)(void *, void *, Method *, int)) (*env)[215])(env, class, methods, 2);
        }";
    let natives = "@dalvik.annotation.optimization.CriticalNative static native int add(int a, int b);
        @dalvik.annotation.optimization.FastNative static native int twice(int a);";
    let link = r#"public class Link { static native void link(Class<?> type); static int sum() { System.loadLibrary("sum");
        link(Old.class); return Old.twice(Old.add(2, 3)); } }"#;
    let base = app("Link.sum()").class("ex.Link", link).class("ex.Old", &format!("class Old {{ {natives} }}"));
    let base = changed(base.with_files(|apk| apk.entry(LIBRARY, native_library(c))), |app| {
        app.rules = "-keep class ex.Link, ex.Old, ex.New { *; }".into();
    });
    for compiler in [Compiler::D8, Compiler::R8] {
        let base = changed(base.clone(), |app| app.compiler = compiler);
        let gains_a_method = mended(&base).replacing("class Old {", "class Old { @Deprecated static void added() {}");
        let is_new = mended(&base).class("ex.New", &format!("class New {{ {natives} }}")).replacing("Old.", "New.");
        for fix in [gains_a_method, is_new] {
            Case::new(&base, &fix).assert_behaves_as_the_fix(&[RUN], &["good 10"]);
        }
    }
}

#[test]
fn gaining_such_an_annotation_is_a_change() {
    let base = app("1").class("ex.Old", "class Old { static native int add(int a, int b); }");
    let fix = base.clone().replacing("static native", "@dalvik.annotation.optimization.CriticalNative static native");
    assert_eq!(hotpatch_patch::make_patch(&Case::new(&base, &fix).request).unwrap().classes.changed, 1);
}
