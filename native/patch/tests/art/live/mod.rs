//! Fixes that take effect in a running app.

mod code;
mod differential;
mod installing;
mod preparing;
mod rule;

use std::path::Path;

use hotpatch_patch::finding::Code;
use hotpatch_patch::live::{LiveSettings, prepare_live};
use hotpatch_patch::{Report, make_patch};
use hotpatch_testkit::{Compiler, Phone, TinkerApp};

use crate::fixture::{Case, RUN};

const TOOK_EFFECT: &str = "LIVE The patch has taken effect.";
const REMOVE: &str = "call=phone.Calls#remove";
const STOPPED: &str = "The patch has stopped.";

const CALLS: &str = r#"import dev.hotpatch.*; import java.util.concurrent.*;
public class Calls {
    public static Object install(Context context, String path) {
        CompletableFuture<String> told = new CompletableFuture<>();
        Hotpatch.install(context, new java.io.File(path), outcome -> told.complete(outcome.getKind() + " " + outcome));
        return told;
    }
    public static Object remove(Context context) { return Hotpatch.remove(context); }
    public static Object running(Context context) { return Hotpatch.runningPatch(context); }
}"#;

pub fn prepare(dex_folder: &Path, mapping: Option<&Path>) {
    let mut settings = LiveSettings::default();
    settings.packages = vec!["ex".into()];
    settings.mapping = mapping.map(Into::into);
    settings.application_class = "dev.hotpatch.generated.HotpatchApplication".into();
    prepare_live(dex_folder, &settings).unwrap();
}

/// An app with the live package `ex`, whose `ex.Main.run` reports on a `Shop` that was made at its start. No compiler
/// knows the value of `Main.seed`, which is 7.
fn app(compiler: Compiler, shop: &str) -> TinkerApp {
    let main = "public class Main {
        public static int seed = 7;
        static Shop shop;
        public static Object run(Context context) throws Exception { return shop.report(); } }";
    let mut app = TinkerApp::default()
        .wired_automatically("", "public void onCreate() { Main.shop = new Shop(); }")
        .class("phone.Calls", CALLS)
        .class("ex.Main", main)
        .class("ex.Shop", &format!("import java.util.*; import java.util.function.*;\n{shop}"));
    app.rules = "-keep class phone.Calls { *; }\n-keep class ex.Main { int seed; }".into();
    app.compiler = compiler;
    app.further_runtime = vec!["live"];
    app.after_compiler = Some(prepare);
    app
}

fn case(base: &TinkerApp, fix: &TinkerApp) -> Case {
    let case = Case::new(base, fix);
    if base.compiler == Compiler::D8 { case } else { case.with_mappings() }
}

fn install(patch: &Path) -> String {
    format!("call=phone.Calls#install#{}", patch.display())
}

fn report(case: &Case) -> Report {
    make_patch(&case.request).unwrap_or_else(|error| panic!("{error}"))
}

fn reasons(report: &Report) -> Vec<String> {
    let reasons = report.findings.iter().filter(|it| it.code == Code::NotLive);
    reasons.map(|it| format!("{}: {}", it.subject, it.detail)).collect()
}

/// One process shows the bug, gets the patch, behaves as the fix does, loses the patch, and has its bug back.
#[track_caller]
fn assert_goes_live(case: &Case) -> String {
    let report = report(case);
    assert!(report.live && report.text().contains("\nIt takes effect at once.\n"), "{}", report.text());
    let fixed = Phone::with(&case.request.new_apk).start(&[RUN]).remove(0);
    let patch = &report.outputs.last().unwrap().path;
    let (seen, log) = Phone::with(&case.request.old_apk).start_with_log(&[RUN, &install(patch), RUN, REMOVE, RUN]);
    assert_eq!(seen[1..], [TOOK_EFFECT, &fixed, STOPPED, &seen[0]], "{log}");
    assert_ne!(seen[0], fixed);
    fixed
}
