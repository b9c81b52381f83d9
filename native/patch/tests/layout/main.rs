//! The shape that docs/architecture.md describes: the direction of the crates and the steps, and no import circles.

mod imports;

use std::collections::BTreeSet;
use std::fs;

use imports::{Crate, Module, crate_folder};

/// Each line may use only the lines below it.
const CRATES: [&[&str]; 8] = [
    &["cli", "jni"],
    &["patch"],
    &["pipeline"],
    &["transform", "verify"],
    &["app"],
    &["meta", "delta"],
    &["mapping", "dex", "res", "apk"],
    &["testkit"],
];
const STEPS: [&str; 8] = ["open", "align", "compare", "check", "plan", "package", "verify", "explain"];

#[test]
fn each_crate_uses_only_those_below_it() {
    for (level, names) in CRATES.iter().enumerate() {
        let below = CRATES[level + 1..].concat();
        for name in *names {
            let manifest = fs::read_to_string(crate_folder(name).join("Cargo.toml")).unwrap();
            let used = manifest.lines().filter_map(|line| line.strip_prefix("hotpatch-")?.split(['.', ' ']).next());
            let upwards: Vec<&str> = used.filter(|used| !below.contains(used)).collect();
            assert!(upwards.is_empty(), "{name} uses {upwards:?}");
        }
    }
}

#[test]
fn no_import_circle_passes_through_two_folders() {
    for name in CRATES.concat() {
        assert_eq!(Crate::read(&crate_folder(name).join("src")).circles_across_folders(), [""; 0], "in {name}");
    }
}

#[test]
fn no_step_imports_a_later_one() {
    let pipeline = Crate::read(&crate_folder("pipeline").join("src"));
    let step = |module: &Module| STEPS.iter().position(|step| module.first().is_some_and(|first| first == step));
    let mut seen = BTreeSet::new();
    for (user, imported) in pipeline.imports() {
        let Some(own) = step(&user) else { continue };
        seen.insert(own);
        assert!(imported.iter().all(|it| step(it).is_some_and(|other| other <= own)), "{user:?} imports {imported:?}");
    }
    assert_eq!(seen.len(), STEPS.len());
}

/// The verifier needs the format crates, so Cargo cannot keep these from it.
#[test]
fn the_verifier_uses_none_of_the_planner_s_comparisons() {
    let planner_s = [
        "differences",
        "behaviour",
        "Fingerprint",
        "fingerprint",
        "fingerprints",
        "Print",
        "print",
        "prints",
        "renumber_xml",
        "renumbered",
        "changed_entries",
    ];
    let words = Crate::read(&crate_folder("verify").join("src")).identifiers();
    assert!(words.contains("verify_code"));
    assert_eq!(planner_s.into_iter().filter(|word| words.contains(*word)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_circle_is_found_through_a_re_export() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("step")).unwrap();
    for (file, source) in [
        ("lib.rs", "mod step; mod top; pub use top::Whole;"),
        ("top.rs", "pub struct Whole; fn run() { crate::step::run() }"),
        ("step/mod.rs", "mod part; pub fn run() { part::run() }"),
        ("step/part.rs", "use crate::Whole; pub fn run() {}"),
    ] {
        fs::write(folder.path().join(file), source).unwrap();
    }
    assert_eq!(Crate::read(folder.path()).circles_across_folders(), ["step and top", "step::part and top"]);
}
