//! The whole text of the reports and the meta files. Review a change with `cargo insta review`, or accept it with
//! `INSTA_UPDATE=always`.

use hotpatch_patch::report::Style;
use hotpatch_patch::{Error, make_patch};
use hotpatch_testkit::ApkBuilder;
use insta::assert_snapshot;

use crate::fixture::{Case, app, class, dex, noise};

fn version(text: &str) -> ApkBuilder {
    app()
        .dexes(&[dex(&[class("a.Bug", text)]), dex(&[class("a.Same", "same")])])
        .resource("values-de/strings.xml", format!(r#"<resources><string name="title">{text}</string></resources>"#))
        .stored_entry(&format!("assets/{text}.txt"), text)
        .entry("lib/x86/libapp.so", [&noise(9000, 1), text.as_bytes()].concat())
}

fn case() -> Case {
    Case::new(&version("bad"), &version("good").tinker_id("tinker_id_fix"))
}

/// Digests, CRCs and sizes depend on the versions of the compilers and the compressors.
fn without_numbers(text: &str) -> String {
    let mask = |piece: &str| {
        let word = piece.trim_end_matches(|it: char| !it.is_ascii_alphanumeric());
        let masked = match word.len() {
            32 => "<md5>",
            2.. if word.bytes().all(|byte| byte.is_ascii_digit()) => "<number>",
            _ => word,
        };
        [masked, &piece[word.len()..]].concat()
    };
    text.split_inclusive(|it: char| !it.is_ascii_alphanumeric()).map(mask).collect()
}

#[test]
fn meta_files() {
    let made = case().made();
    let names = made.entries.keys().filter(|name| name.ends_with("meta.txt"));
    let files: String = names.map(|name| format!("== {name}\n{}", made.text(name))).collect();
    assert_snapshot!(without_numbers(&files));
}

#[test]
fn summary_of_a_patch() {
    assert_snapshot!(without_numbers(&case().report().styled_text(Style::Log)));
}

#[test]
fn summary_of_a_refusal() {
    let fix = version("good").tinker_id("tinker_id_fix").min_sdk(23).entry("lib/arm64-v8a/libapp.so", "new");
    let Err(Error::Refused(report)) = make_patch(&Case::new(&version("bad"), &fix).request) else { panic!() };
    assert_snapshot!(report.text());
}
