//! Settings that do nothing get a warning, and the fix's mapping is kept with its patch.

use std::fs;

use hotpatch_patch::finding::Code;
use hotpatch_patch::make_patch;

use crate::fixture::{Case, app, class, dex};

fn case() -> Case {
    let version = |text: &str| app().dexes(&[dex(&[class("a.Bug", text)])]).entry("assets/notes.txt", "notes");
    Case::new(&version("bad"), &version("good").tinker_id("tinker_id_fix"))
}

fn subjects(case: &Case, code: Code) -> Vec<String> {
    let findings = make_patch(&case.request).unwrap().findings;
    findings.into_iter().filter(|finding| finding.code == code).map(|finding| finding.subject).collect()
}

#[test]
fn an_ignore_change_pattern_that_matches_nothing_is_named() {
    let mut case = case();
    case.request.res.ignore_change = ["assets/notes.txt", "assets/*", "asets/*", "notes.txt"].map(String::from).into();
    assert_eq!(subjects(&case, Code::PatternUnused), ["asets/*", "notes.txt"]);
}

#[test]
fn an_empty_mapping_is_named_however_it_was_saved() {
    let mut case = case();
    let mapping = case.request.old_apk.with_file_name("mapping.txt");
    case.request.old_mapping = Some(mapping.clone());
    for content in [&b""[..], b"\r\n", b"\xef\xbb\xbf", b"\xff\xfe\n\0"] {
        fs::write(&mapping, content).unwrap();
        assert_eq!(subjects(&case, Code::MappingEmpty), ["mapping.txt"], "{content:?}");
    }
    fs::write(&mapping, "ex.Bug -> a.Bug:\n").unwrap();
    assert_eq!(subjects(&case, Code::MappingEmpty), [""; 0]);
}

#[test]
fn the_fix_s_mapping_lies_beside_the_patch_and_is_not_taken_for_a_later_one_s() {
    let mut case = case();
    let mapping = case.request.new_apk.with_file_name("mapping.txt");
    fs::write(&mapping, "ex.Bug -> a.Bug:\n").unwrap();
    case.request.new_mapping = Some(mapping);
    let kept = case.request.output_dir.join("mapping.txt");
    assert!(make_patch(&case.request).unwrap().companions.contains(&kept));
    assert_eq!(fs::read_to_string(&kept).unwrap(), "# hotpatch_patched: 1\nex.Bug -> a.Bug:\n");
    assert!(make_patch(&case.request).unwrap().companions.contains(&kept));

    case.request.new_mapping = None;
    assert_eq!(subjects(&case, Code::StaleOutput), [kept.display().to_string()]);
}

#[test]
fn a_build_s_own_mapping_in_the_output_folder_is_not_overwritten() {
    let mut case = case();
    let [own, other] = ["mapping.txt", "patch_mapping.txt"].map(|name| case.request.output_dir.join(name));
    fs::create_dir(&case.request.output_dir).unwrap();
    fs::write(&own, "ex.Bug -> a.Bug:\n").unwrap();
    case.request.new_mapping = Some(own.clone());
    assert!(make_patch(&case.request).unwrap().companions.contains(&other));
    assert_eq!(fs::read_to_string(&own).unwrap(), "ex.Bug -> a.Bug:\n");
}
