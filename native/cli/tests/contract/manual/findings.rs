//! `docs/findings.md`, against the list of codes and against what waivers do.

use std::collections::BTreeSet;

use hotpatch_patch::finding::Code;
use hotpatch_testkit::{ApkBuilder, smali};
use serde_json::{Value, json};

use super::assert_documented;
use super::markdown::{page, rows};
use crate::project::{Project, app, with_animation};

/// The mark of an error that `ignoreWarning` does not cover.
const OWN_WAIVER: &str = "error, own waiver";

/// Each row's code and level.
fn documented() -> Vec<(String, String)> {
    let page = page("findings.md");
    rows(&page, "Code").iter().map(|row| (row[0].trim_matches('`').to_owned(), row[1].to_owned())).collect()
}

fn documented_as(level: &str) -> BTreeSet<String> {
    documented().into_iter().filter(|(_, stated)| stated == level).map(|(code, _)| code).collect()
}

#[test]
fn each_code_is_listed_once_with_its_level() {
    let in_docs = documented().into_iter().map(|(code, level)| (code, level.replace(OWN_WAIVER, "error"))).collect();
    let level = |code: &Code| json!(code.level()).as_str().unwrap().to_owned();
    let in_product = Code::ALL.iter().map(|code| (code.name().to_owned(), level(code))).collect();
    assert_documented("findings", &in_docs, &in_product);
    assert_eq!(documented().len(), Code::ALL.len());
}

/// The loader runs `Helper`, whose code depends on `version`, sets state in `State`, and hands the app a `Token`.
fn app_tied_to_its_loader(version: u32) -> ApkBuilder {
    let loader = ".class public Lcom/tencent/tinker/loader/Boot;
        .super Ljava/lang/Object;
        .method public static start()Lapp/Token;
            .registers 1
            invoke-static {}, Lapp/Helper;->number()I
            move-result v0
            sput v0, Lapp/State;->number:I
            new-instance v0, Lapp/Token;
            invoke-direct {v0}, Lapp/Token;-><init>()V
            return-object v0
        .end method";
    let helper = format!(
        ".class public Lapp/Helper;
        .super Ljava/lang/Object;
        .method public static number()I
            .registers 1
            const/4 v0, {version}
            return v0
        .end method"
    );
    let state = ".class public Lapp/State;
        .super Ljava/lang/Object;
        .field public static number:I";
    let token = ".class public Lapp/Token;
        .super Ljava/lang/Object;
        .method public constructor <init>()V
            .registers 1
            invoke-direct {p0}, Ljava/lang/Object;-><init>()V
            return-void
        .end method";
    let main = ".class public Lapp/Main;
        .super Ljava/lang/Object;
        .method public static run()I
            .registers 1
            invoke-static {}, Lcom/tencent/tinker/loader/Boot;->start()Lapp/Token;
            sget v0, Lapp/State;->number:I
            return v0
        .end method";
    app(version).dexes(&[smali(21, &[loader, &helper, state, token, main])])
}

/// The code and subject of each finding that stops the patch.
fn refusals(report: &Value) -> Vec<(String, String)> {
    let findings = report["findings"].as_array().unwrap().iter();
    let refusing = findings.filter(|it| (it["level"] == "fatal" || it["level"] == "error") && it["waivedBy"].is_null());
    refusing.map(|it| (it["code"].as_str().unwrap().into(), it["subject"].as_str().unwrap().into())).collect()
}

fn codes(refusals: &[(String, String)]) -> BTreeSet<String> {
    refusals.iter().map(|(code, _)| code.clone()).collect()
}

fn waivers(refusals: &[(String, String)]) -> String {
    refusals.iter().map(|(code, subject)| format!(" --waive {code}:{subject}")).collect()
}

#[test]
fn ignore_warning_leaves_the_errors_that_are_marked_and_a_waiver_leaves_none() {
    let project = Project::of(&app_tied_to_its_loader(1), &with_animation(app_tied_to_its_loader(2)));
    let all = refusals(&project.report(2, "diff base.apk fix.apk"));
    assert!(codes(&all).contains("animation-changed"), "{all:?}");

    let left = refusals(&project.report(2, "diff base.apk fix.apk --ignore-warning"));
    let mut marked = documented_as(OWN_WAIVER);
    // Only the plugin finds this one, and its OtherApksTest tries it.
    assert!(marked.remove("dynamic-feature"));
    assert_documented("errors that need their own waiver", &marked, &codes(&left));
    project.expect(0, &format!("diff base.apk fix.apk{}", waivers(&all)));
}

#[test]
fn nothing_lets_a_fatal_finding_pass() {
    let project = Project::of(&app(1), &app(2).entry("lib/arm64-v8a/libprice.so", "library"));
    let all = refusals(&project.report(2, "diff base.apk fix.apk"));
    assert!(codes(&all).is_subset(&documented_as("fatal")), "{all:?}");
    assert_eq!(refusals(&project.report(2, &format!("diff base.apk fix.apk --ignore-warning{}", waivers(&all)))), all);
}
