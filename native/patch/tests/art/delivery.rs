//! Each kind of patch, from installation to removal.

use hotpatch_patch::finding::Code;
use hotpatch_patch::request::DexMode;
use hotpatch_testkit::{ClassLoaders, Compiler, Phone, dexdump_verify, read_zip};

use crate::fixture::{Case, RUN, app, changed, delegating, mended, values};

const LABEL: &str = "resource=ex.app:string/label";

#[test]
fn a_fix_to_code_shows_with_every_class_loader() {
    for base in [app("1"), delegating(app("1"))] {
        let case = Case::mending(&base);
        assert_eq!(case.complaints(), []);
        case.assert_behaves_as_the_fix(&[RUN], &["good 1"]);
    }
}

/// The other tests rest on this.
#[test]
fn the_phones_differ_in_their_class_loaders() {
    let probe = "(Listed.class.getClassLoader() == App.class.getClassLoader()) + \" \" + (Main.class.getClassLoader() == App.class.getClassLoader())";
    let base = app(probe).class("ex.Listed", "public class Listed {}");
    let mut phone = Case::mending(&base).with(|it| it.dex.loader = vec!["ex.Listed".into()]).patched_phone();
    for (class_loaders, expected) in [
        (ClassLoaders::Redefining, "good false false"),
        (ClassLoaders::Delegating, "good true false"),
        (ClassLoaders::Single, "good true true"),
    ] {
        phone = phone.class_loaders(class_loaders);
        assert_eq!(phone.start(&[RUN]), [expected]);
    }
}

#[test]
fn the_verifier_rejects_what_dexdump_accepts() {
    let wrong = ".class public Lex/Wrong;\n.super Ljava/lang/Object;\n.method public static number()I\n.registers 1\n\
                 const-string v0, \"text\"\nreturn v0\n.end method";
    let dex = hotpatch_testkit::smali(21, &[wrong]);
    dexdump_verify(&dex).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let apk = changed(app("1"), |app| app.further_dex = Some(dex)).write(folder.path().join("app.apk"));
    let (count, failures) = Phone::with(&apk).verify_classes_of(&apk);
    assert!(count > 100);
    assert_eq!(
        Vec::from_iter(failures.iter().filter(|(_, how)| *how == "rejected").map(|(class, _)| class)),
        ["ex.Wrong"]
    );
}

#[test]
fn a_release_whose_tinker_r8_compiled_too_passes_the_verifier() {
    let base = changed(app("((java.util.function.IntSupplier) () -> context.hashCode() * 0).getAsInt()"), |app| {
        app.compiler = Compiler::R8WithLibraries;
    });
    let case = Case::mending(&base);
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good 0"]);
}

#[test]
fn classes_may_change_their_dex() {
    let classes =
        |app: hotpatch_testkit::TinkerApp| app.class("ex.Other", "class Other { static int number() { return 7; } }");
    let base = changed(classes(app("Other.number()")), |app| app.second_dex = vec!["ex.Bug".into()]);
    let fix = mended(&base)
        .class("ex.Added", "class Added { static int number = 2; }")
        .replacing("return 7", "return 7 * Added.number");
    let fix = changed(fix, |app| app.second_dex = vec!["ex.Other".into(), "ex.Added".into()]);
    Case::new(&base, &fix).assert_behaves_as_the_fix(&[RUN], &["good 14"]);
}

#[test]
fn a_dex_that_the_base_s_tinker_cannot_rebuild_goes_whole() {
    let case = Case::mending(&changed(app("1"), |app| app.min_sdk = 26));
    assert_eq!(case.complaints(), [(Code::RuntimeTooOld, "classes.dex".into())]);
    case.assert_behaves_as_the_fix(&[RUN], &["good 1"]);
}

#[test]
fn a_protected_app_gets_single_classes() {
    let base = app("new Child().size()")
        .class("ex.Parent", "class Parent { int first = 1; int size() { return first; } }")
        .class("ex.Child", "class Child extends Parent { int own = 10; int size() { return super.size() + own; } }");
    let fix = mended(&base).replacing("int first = 1;", "int added = 4, first = added;");
    Case::new(&base, &fix).with(|it| it.is_protected_app = true).assert_behaves_as_the_fix(&[RUN], &["good 14"]);
}

#[test]
fn raw_dex_mode_states_the_crc_that_tinker_1_9_14_stores() {
    let case = Case::mending(&app("1")).with(|it| it.dex.mode = DexMode::Raw);
    let meta = read_zip(&std::fs::read(case.patch()).unwrap()).remove("assets/dex_meta.txt").unwrap().content;
    assert!(String::from_utf8(meta).unwrap().lines().all(|line| !line.ends_with(",0,raw")));
    case.assert_behaves_as_the_fix(&[RUN], &["good 1"]);
}

#[test]
fn resources_and_assets_arrive_with_the_code() {
    let version = |label: &str, note: &str| {
        let reads = "new java.io.BufferedReader(new java.io.InputStreamReader(context.getAssets().open(\"note.txt\"))).readLine()";
        values(app(reads), &format!(r#"<string name="label">{label}</string>"#))
            .with_files(|apk| apk.entry("assets/note.txt", note))
    };
    let fix = mended(&version("Total", "new")).with_files(|apk| apk.stored_entry("assets/empty.bin", ""));
    let case = Case::new(&version("Totl", "old"), &fix).with_resources();
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN, LABEL], &["good new", "Total"]);
}

#[test]
fn a_second_patch_replaces_the_first_and_removal_brings_the_base_back() {
    let base = values(app("1"), r#"<string name="label">Totl</string>"#);
    let first = Case::new(&base, &values(mended(&base), r#"<string name="label">Total</string>"#));
    let second = Case::new(&base, &base.clone().replacing(r#""bad""#, r#""best""#));
    let afresh = |apk| Phone::with(apk).start(&[RUN, LABEL]);

    let phone = first.patched_phone();
    assert_eq!(phone.start(&[RUN, LABEL]), ["good 1", "Total"]);
    phone.install(second.patch()).unwrap();
    assert_eq!(phone.start(&[RUN, LABEL]), ["best 1", "Totl"]);
    assert_eq!(phone.start(&[RUN, LABEL]), afresh(&second.request.new_apk));
    phone.start(&["remove"]);
    assert_eq!(phone.start(&[RUN, LABEL]), afresh(&first.request.old_apk));
    assert!(phone.start(&["loaded"])[0].starts_with("unpatched"));
}

#[test]
fn a_patch_for_another_base_is_not_installed() {
    let case = Case::mending(&app("1"));
    let other = changed(app("1"), |app| app.id = "other".into()).write(case.folder.path().join("other.apk"));
    assert!(Phone::with(other).install(case.patch()).is_err());
}
