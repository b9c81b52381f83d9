//! The guard against Dalvik's pre-verification. No Dalvik runs here, so ART runs the code, and a model judges it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use hotpatch_patch::finding::Code;
use hotpatch_patch::pre_verification::guard_classes;
use hotpatch_testkit::{ClassLoaders, Phone, TinkerApp, apidemos_pairs, disassemble, read_zip};

use crate::fixture::{Case, RUN, app, changed, mended};

fn guarded(app: TinkerApp) -> TinkerApp {
    changed(app, |app| app.after_compiler = Some(|folder, _| guard_classes(folder, "ex.App", &[]).unwrap()))
}

/// For each dex file, the smali of each class.
fn dex_files(zip: &Path) -> Vec<BTreeMap<String, String>> {
    let entries = read_zip(&fs::read(zip).unwrap()).into_iter();
    entries.filter(|(name, _)| name.starts_with("classes")).map(|(_, it)| disassemble(&it.content)).collect()
}

/// Each instruction or directive that resolves a class, by its first word and with that class.
fn resolutions(smali: &str) -> impl Iterator<Item = (&str, &str)> {
    smali.lines().filter_map(|line| {
        let (word, rest) = line.trim().split_once(' ')?;
        let is_linked =
            matches!(word, ".super" | ".implements") || word.starts_with(|it: char| it.is_ascii_lowercase());
        let start =
            rest.find('L').filter(|_| is_linked && !word.starts_with("const-string") && !rest.starts_with('='))?;
        Some((word, &rest[start..=start + rest[start..].find(';')?]))
    })
}

/// The base's classes that would throw `IllegalAccessError` on Android 4.4, with the patch's classes in front.
///
/// `verifyAndOptimizeClass` marks each class that passes `dvmVerifyClass`, in which any class that cannot be resolved
/// is a failure while `gDvm.optimizing`. It sees only one file. `dvmResolveClass` then throws if a marked class finds
/// a class of the app in another file, but for `const-class` and `instance-of`.
fn throwers(base: &Path, patch: &Path) -> Vec<String> {
    let files = dex_files(base);
    let in_front: BTreeSet<String> = dex_files(patch).into_iter().flat_map(BTreeMap::into_keys).collect();
    let mut throwers = Vec::new();
    for file in &files {
        let is_resolved = |class: &str| file.contains_key(class) || files.iter().all(|it| !it.contains_key(class));
        for (name, smali) in file.iter().filter(|(name, _)| !in_front.contains(*name)) {
            let is_marked = resolutions(smali).all(|(_, class)| is_resolved(class));
            let mut checked = resolutions(smali).filter(|(word, _)| !matches!(*word, "const-class" | "instance-of"));
            throwers.extend((is_marked && checked.any(|(_, class)| in_front.contains(class))).then(|| name.clone()));
        }
    }
    throwers
}

#[test]
fn no_guarded_class_is_pre_verified_when_changed_classes_go_in_front() {
    let plain = app("other.Labels.LAST + other.Sum.of(2, 3) + new other.Sum()")
        .class("ex.Priced", r#"public interface Priced { Object UNIT = new StringBuilder("bad"); }"#)
        .class("other.Marked", "public interface Marked extends ex.Priced {}")
        .class("other.Labels", "public interface Labels { String LAST = ex.Bug.text(); }")
        .class(
            "other.Sum",
            "public class Sum implements Marked {
                public static long of(int a, int b) { return a + b; }
                public String toString() { return ex.Bug.text() + UNIT; } }",
        );
    let plain = changed(plain, |app| app.min_sdk = 19);
    let protected = |base: &TinkerApp| {
        let mut case =
            Case::new(base, &mended(base)).with(|it| (it.is_protected_app, it.allow_loader_in_any_dex) = (true, true));
        case.class_loaders = vec![ClassLoaders::Redefining];
        case
    };
    let warns = |case: &Case| case.findings().iter().any(|it| it.code == Code::PreVerified);

    let case = protected(&plain);
    let expected = ["Lex/Main;", "Lother/Labels;", "Lother/Marked;", "Lother/Sum;"];
    assert_eq!(throwers(&case.request.old_apk, &case.patch()), expected);
    assert!(warns(&case));

    let case = protected(&guarded(plain));
    assert_eq!(throwers(&case.request.old_apk, &case.patch()), [""; 0]);
    assert!(!warns(&case));
    case.assert_behaves_as_the_fix(&[RUN], &["good good5goodgood"]);
}

#[test]
fn art_s_verifier_judges_each_guarded_class_of_a_real_app_as_before() {
    let demos = read_zip(&fs::read(&apidemos_pairs()[0].old).unwrap()).remove("classes.dex").unwrap().content;
    let folder = tempfile::tempdir().unwrap();
    let names = folder.path().join("demos.dex");
    fs::write(&names, &demos).unwrap();
    let plain = changed(app("0"), |app| app.further_dex = Some(demos));
    let [plain, guarded] = [plain.clone(), guarded(plain)]
        .map(|app| Phone::with(app.write(folder.path().join("app.apk"))).verify_classes_of(&names));
    assert!(plain.0 > 1_000);
    assert_eq!(guarded, plain);
}
