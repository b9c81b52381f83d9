//! Resources as an overlay, loaded by `overlay-runtime`, together with code.

use hotpatch_patch::finding::Code;
use hotpatch_testkit::TinkerApp;

use crate::fixture::{Case, RUN, app, changed, mended, values};

/// Ids as aapt2 gives them to the strings of an app that has no other resources.
const FIRST: &str = "0x7f010000";
const SECOND: &str = "0x7f010001";
const THIRD: &str = "0x7f010002";

/// The strings are `NAME=TEXT`, and the app's `R` class has their ids in that order.
fn version(rest: &str, strings: &[&str]) -> TinkerApp {
    let strings: Vec<(&str, &str)> = strings.iter().map(|it| it.split_once('=').unwrap()).collect();
    let ids =
        strings.iter().zip([FIRST, SECOND, THIRD]).map(|((name, _), id)| format!("static final int {name} = {id};"));
    let elements: String =
        strings.iter().map(|(name, text)| format!(r#"<string name="{name}">{text}</string>"#)).collect();
    let app = app(rest).class("ex.R", &format!("class R {{ static class string {{ {} }} }}", ids.collect::<String>()));
    changed(values(app, &elements), |app| app.has_overlay_runtime = true)
        .on_start("dev.hotpatch.overlay.Overlay.install(this);")
}

fn case(base: &TinkerApp, fix: &TinkerApp, package_id: &str) -> Case {
    Case::new(base, &mended(fix)).in_overlay(package_id).with_resources()
}

#[test]
fn both_kinds_of_overlay_show_changed_and_new_strings() {
    let base = version("context.getString(R.string.label)", &["label=Totl"]);
    let fix =
        version("context.getString(R.string.label) + context.getString(R.string.more)", &["label=Total", "more=!"]);
    for package_id in ["0x7f", "0x66"] {
        let case = case(&base, &fix, package_id);
        assert!(case.complaints().iter().all(|it| it.0 == Code::OverlayIdChanged));
        case.assert_behaves_as_the_fix(&[RUN], &["good Total!"]);
    }
}

#[test]
fn an_id_is_rewritten_in_every_form_of_long() {
    let holder = "class Ids { static long field = R.string.video; static long[] all = {R.string.video, R.string.video, 1L << 40};
        static long local() { long id = R.string.video; return id; } }";
    let reads = "context.getString((int) Ids.local()) + context.getString((int) Ids.field) + context.getString((int) Ids.all[1])";
    let [base, fix] = [&["video=v"][..], &["added=a", "video=v"]].map(|it| version(reads, it).class("ex.Ids", holder));
    let case = case(&base, &fix, "0x66");
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good vvv"]);
}

#[test]
fn a_number_that_is_the_same_in_both_builds_is_no_id() {
    let palette =
        format!("class Palette {{ static int field = {SECOND}; static int colour() {{ return {SECOND}; }} }}");
    let reads = "Integer.toHexString(Palette.colour() & Palette.field) + context.getString(R.string.one) + context.getString(R.string.two)";
    let [base, fix] = [&["one=1", "two=2"][..], &["added=a", "one=1", "two=2"]]
        .map(|it| version(reads, it).class("ex.Palette", &palette));
    let case = case(&base, &fix, "0x66");
    assert_eq!(case.complaints(), []);
    case.assert_behaves_as_the_fix(&[RUN], &["good 7f01000112"]);
}

#[test]
fn a_new_resource_that_takes_another_s_number_in_the_same_call_is_an_id() {
    let base = version("context.getString(R.string.old)", &["old=o"]);
    let fix = version("context.getString(R.string.fresh)", &["fresh=f", "old=o"]);
    case(&base, &fix, "0x66").assert_behaves_as_the_fix(&[RUN], &["good f"]);
}

#[test]
fn an_id_that_cannot_be_rewritten_with_certainty_makes_the_overlay_fall_back() {
    let folded = r#"("android.resource://ex.app/" + R.string.video)"#;
    let unclear = [("old", &["old=o"][..]), ("fresh", &["fresh=f", "old=o"])]
        .map(|(name, all)| version(&format!("Integer.valueOf(R.string.{name})"), all));
    for [base, fix] in [[&["video=v"][..], &["added=a", "video=v"]].map(|it| version(folded, it)), unclear] {
        assert!(case(&base, &fix, "0x66").complaints().contains(&(Code::OverlayFellBack, "classes.dex".into())));
    }
}

#[test]
fn an_asset_that_no_pattern_covers_is_refused_as_in_full_mode() {
    let with = |label: &str, note: &str| {
        let reads = r#"(char) context.getAssets().open("note.txt").read()"#;
        version(reads, &[label]).with_files(|apk| apk.entry("assets/note.txt", note))
    };
    let case = case(&with("label=a", "1"), &with("label=b", "2"), "0x7f")
        .with(|it| it.res.pattern.retain(|it| it != "assets/*"));
    case.assert_prevents(Code::ChangeNotCovered, "assets/note.txt", "good 1");
}
