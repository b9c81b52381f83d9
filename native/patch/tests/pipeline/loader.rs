//! Loader classes, and the classes that they reach.

use std::fs;

use hotpatch_patch::doctor::doctor;
use hotpatch_patch::finding::Code;
use hotpatch_patch::isolate::isolate_loader;
use hotpatch_patch::request::Waiver;
use hotpatch_testkit::{ApkBuilder, dexdump_verify, disassemble, tinker_apply_dex};

use crate::fixture::{Case, app, class, dex, dex_for};

const BOOT: &str = "com/tencent/tinker/loader/Boot";
const BOOT_NAME: &str = "com.tencent.tinker.loader.Boot";

pub fn define(flags: &str, name: &str, members: &[&str]) -> String {
    format!(".class {flags} L{name};\n.super Ljava/lang/Object;\n{}", members.join("\n"))
}

pub fn method(header: &str, body: &str) -> String {
    format!(".method {header}\n.registers 3\n{body}\nreturn-void\n.end method")
}

/// A public class whose `run` does this.
pub fn runs(name: &str, body: &str) -> String {
    define("public", name, &[&method("public static run()V", body)])
}

pub fn call(target: &str) -> String {
    format!("invoke-static {{}}, L{};->{}()V", target.split('.').next().unwrap(), target.split('.').nth(1).unwrap())
}

fn helper(name: &str, methods: &[(&str, u8)]) -> String {
    let body =
        |(name, value): &(&str, u8)| method(&format!("public static {name}()V"), &format!("const/4 v0, {value}"));
    define("public abstract synthetic", name, &[&methods.iter().map(body).collect::<Vec<_>>().join("\n")])
}

/// Both sides also get a class that the fix changes.
fn case_at(min_sdk: u32, old: &[String], new: &[String]) -> Case {
    let apk = |classes: &[String], text: &str| {
        app().min_sdk(min_sdk).dexes(&[dex(&[classes, &[class("a.Bug", text)]].concat())])
    };
    Case::new(&apk(old, "bad"), &apk(new, "good"))
}

fn case(old: &[String], new: &[String]) -> Case {
    case_at(21, old, new)
}

fn found(case: &Case) -> Vec<(Code, String)> {
    case.report().findings.into_iter().map(|it| (it.code, it.subject)).collect()
}

fn refusal(case: &Case) -> String {
    hotpatch_patch::make_patch(&case.request).unwrap_err().to_string()
}

#[test]
fn line_numbers_pass_and_one_instruction_is_named() {
    let old = [runs(BOOT, ".line 1\nconst/4 v0, 1")];
    assert_eq!(case(&old, &[runs(BOOT, ".line 9\nconst/4 v0, 1")]).made().findings(), []);
    let changed = case(&old, &[runs(BOOT, ".line 1\nconst/4 v0, 2")]);
    assert_eq!(changed.refusals(), [(Code::LoaderChanged, BOOT_NAME.into())]);
    assert!(refusal(&changed).contains("run() has other instructions"));
    assert_eq!(changed.with(|request| request.dex.ignore_warning_loader = vec![BOOT_NAME.into()]).refusals(), []);
}

#[test]
fn a_new_loader_class_is_refused_and_a_removed_one_is_not() {
    let both = [runs(BOOT, ""), runs("com/tencent/tinker/loader/More", "")];
    assert_eq!(case(&both[..1], &both).refusals(), [(Code::LoaderAdded, "com.tencent.tinker.loader.More".into())]);
    assert_eq!(found(&case(&both, &both[..1])), [(Code::LoaderRemoved, "com.tencent.tinker.loader.More".into())]);
}

#[test]
fn a_helper_that_only_changed_its_name_is_no_change() {
    let old = [runs(BOOT, &call("a/x.a")), helper("a/x", &[("a", 1)])];
    let renamed = |value| [runs(BOOT, &call("b/y.q")), helper("b/y", &[("q", value)])];
    assert_eq!(case(&old, &renamed(1)).made().findings(), []);
    assert_eq!(case(&old, &renamed(2)).refusals(), [(Code::LoaderChanged, BOOT_NAME.into())]);
}

#[test]
fn the_same_tinker_compiled_otherwise_passes_unless_the_app_relies_on_the_difference() {
    let marker = class("com.tencent.tinker.loader.Internals", "tinker_enable_1.9.14.26_");
    let side = |value: u8, app: &str| [marker.clone(), runs(BOOT, &format!("const/4 v0, {value}")), runs("a/App", app)];
    assert_eq!(found(&case(&side(1, ""), &side(2, ""))), [(Code::LoaderRecompiled, BOOT_NAME.into())]);
    let uses = call(&format!("{BOOT}.run"));
    assert_eq!(case(&side(1, &uses), &side(2, &uses)).refusals(), [(Code::LoaderChanged, BOOT_NAME.into())]);
}

/// The helper's methods swap names, and an overload's place depends on the helper's name.
fn regrouped(min_sdk: u32) -> Case {
    let side = |own: &str, other: &str| {
        let overloads = [method("public static use(La/x;)V", ""), method("public static use(La/x0;)V", "")];
        let user = define(
            "public",
            "a/User",
            &[&method("public static run()V", &call(&format!("a/x.{other}"))), &overloads.join("\n")],
        );
        [runs(BOOT, &call(&format!("a/x.{own}"))), helper("a/x", &[(own, 1), (other, 2)]), user]
    };
    case_at(min_sdk, &side("a", "b"), &side("b", "a"))
}

#[test]
fn before_android_7_the_patched_code_gets_its_own_copy_of_a_changed_helper() {
    let case = regrouped(23);
    let made = case.made();
    assert_eq!(made.findings(), [(Code::LoaderHelperCopied, "a.x".into())]);
    let base = hotpatch_testkit::read_zip(&fs::read(&case.request.old_apk).unwrap());
    let classes =
        disassemble(&tinker_apply_dex(&base["classes.dex"].content, &made.entries["classes.dex"].content).unwrap());
    assert_eq!(classes.keys().collect::<Vec<_>>(), ["La/Bug;", "La/User;", "La/x$hotpatch;"]);
    assert!(classes["La/User;"].contains("La/x$hotpatch;->a()V"));
}

#[test]
fn from_android_7_no_copy_is_needed() {
    assert_eq!(regrouped(24).made().findings(), []);
}

#[test]
fn a_helper_that_calls_a_copied_one_is_copied_too() {
    let outer = define("public synthetic", "a/outer", &[&method("public static a()V", &call("a/x.a"))]);
    let side = |value| [runs(BOOT, &call("a/outer.a")), outer.clone(), helper("a/x", &[("a", 1), ("b", value)])];
    let copied = ["a.outer", "a.x"].map(|name| (Code::LoaderHelperCopied, name.to_owned()));
    assert_eq!(case(&side(2), &side(3)).made().findings(), copied);
}

#[test]
fn a_helper_that_the_code_names_in_a_string_cannot_be_copied() {
    let side =
        |value| [runs(BOOT, &call("a/x.a")), helper("a/x", &[("a", 1), ("b", value)]), class("a.Reflects", "a.x")];
    assert_eq!(case(&side(2), &side(3)).refusals(), [(Code::LoaderDependencyChanged, "a.x".into())]);
}

#[test]
fn an_app_class_that_the_loader_calls_must_not_change() {
    let side = |value: u8| [runs(BOOT, &call("a/b.run")), runs("a/b", &format!("const/4 v0, {value}"))];
    let unchanged = case(&side(1), &side(1)).made().report.findings;
    assert_eq!((unchanged[0].code, unchanged[0].detail.contains("does not change")), (Code::LoaderUsesClass, true));
    assert_eq!(case_at(24, &side(1), &side(2)).refusals(), [(Code::LoaderDependencyChanged, "a.b".into())]);

    let changed = case(&side(1), &side(2));
    let mapping = changed.folder.path().join("mapping.txt");
    fs::write(&mapping, "app.Logger -> a.b:\n").unwrap();
    let changed = changed.with(|request| request.old_mapping = Some(mapping));
    let changed = changed.with(|request| request.ignore_warning = true);
    assert_eq!(changed.refusals(), [(Code::LoaderDependencyChanged, "app.Logger".into())]);
    let waiver = Waiver { code: "loader-dependency-changed".into(), subject: "app.Logger".into() };
    assert_eq!(changed.with(|request| request.waivers = vec![waiver]).refusals(), []);
}

#[test]
fn state_that_the_loader_sets_outside_itself_is_refused() {
    let side = |access: &str| {
        [
            runs(BOOT, access),
            define("public", "a/Config", &[".field public static mode:I", ".field public static final MAX:I = 3"]),
        ]
    };
    let sets = side("const/4 v0, 1\nsput v0, La/Config;->mode:I");
    assert_eq!(case(&sets, &sets).refusals(), [(Code::LoaderSharesState, "a.Config".into())]);
    let reads_constant = side("sget v0, La/Config;->MAX:I");
    assert_eq!(case(&reads_constant, &reads_constant).refusals(), []);
}

#[test]
fn patched_code_may_use_only_what_the_base_s_loader_offers() {
    let loader = |members: &[&str]| {
        define("public", BOOT, &[&members.iter().map(|it| method(it, "")).collect::<Vec<_>>().join("\n")])
    };
    let base = loader(&["public static open()V", "static hidden()V", "public static take(La/Shared;)V"]);
    let shared = runs("a/Shared", "");
    let with = |new_loader: &String, body: &str| {
        case(&[base.clone(), shared.clone()], &[new_loader.clone(), shared.clone(), runs("com/App", body)]).refusals()
    };
    assert_eq!(with(&base, &call(&format!("{BOOT}.open"))), []);
    assert_eq!(
        with(&base, &call(&format!("{BOOT}.hidden"))),
        [(Code::LoaderMemberHidden, format!("{BOOT_NAME}.hidden()"))]
    );
    let passes = format!("const/4 v0, 0\ninvoke-static {{v0}}, L{BOOT};->take(La/Shared;)V");
    assert_eq!(with(&base, &passes), [(Code::LoaderSharesType, "a.Shared".into())]);
    let more = loader(&["public static more()V"]);
    assert!(
        with(&more, &call(&format!("{BOOT}.more")))
            .contains(&(Code::LoaderMemberMissing, format!("{BOOT_NAME}.more()")))
    );
}

#[test]
fn a_loader_class_in_a_second_dex_matters_only_before_android_5() {
    let at = |min_sdk: u32| {
        let apk = |text: &str| {
            app().min_sdk(min_sdk).dexes(&[dex(&[class("a.Bug", text)]), dex(&[runs(BOOT, ""), runs("a/B", "")])])
        };
        Case::new(&apk("bad"), &apk("good"))
    };
    assert_eq!(at(19).refusals(), [(Code::LoaderNotInMainDex, BOOT_NAME.into())]);
    assert_eq!(at(19).with(|request| request.allow_loader_in_any_dex = true).refusals(), []);
    assert_eq!(at(21).made().findings(), []);
}

#[test]
fn odd_sets_of_dex_files_are_reported() {
    let [a, b] = [class("a.A", "bad"), class("a.B", "b")];
    let fixed = class("a.A", "good");
    let old = [dex(&[a, b.clone()])];
    assert_eq!(Case::of_code(&[], &old).refusals()[0].0, Code::BaseHasNoCode);
    assert_eq!(
        found(&Case::of_code(&old, &[dex(&[fixed.clone(), b.clone()]), dex(std::slice::from_ref(&b))])),
        [(Code::ClassDefinedTwice, "a.B".into())]
    );
    assert_eq!(found(&Case::of_code(&old, &[dex(&[fixed]), dex(&[b])])), [(Code::ClassesMoved, "classes2.dex".into())]);

    let with_asset = |name: &str| {
        let base = app().dexes(&old);
        Case::new(&base, &base.clone().entry(name, dex(&[class("b.C", "c")])))
            .with(|request| request.dex.pattern.push("assets/*.dex".into()))
    };
    assert_eq!(with_asset("assets/classes2.dex").refusals(), [(Code::DexNameClash, "assets/classes2.dex".into())]);
    assert_eq!(with_asset("assets/extra.dex").refusals(), []);
}

/// The least that counts as an app with Tinker 1.9.14, whose application class does this.
fn tinker_classes(application_does: &str) -> Vec<String> {
    let application = "com/tencent/tinker/loader/app/TinkerApplication";
    vec![
        runs(application, ""),
        define("public", "com/tencent/tinker/loader/TinkerTestDexLoad", &[".field public static isPatch:Z"]),
        class("com.tencent.tinker.loader.Internals", "tinker_enable_1.9.14_"),
        runs("a/App", application_does).replace("java/lang/Object", application),
    ]
}

fn tinker_app(dex: Vec<u8>) -> ApkBuilder {
    app().dexes(&[dex]).manifest(
        r#"<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.app">
             <uses-sdk android:minSdkVersion="21" android:targetSdkVersion="33"/>
             <application android:name="a.App"><meta-data android:name="TINKER_ID" android:value="base"/></application>
           </manifest>"#,
    )
}

fn diagnosis(apk: &ApkBuilder) -> (bool, Vec<Code>) {
    let folder = tempfile::tempdir().unwrap();
    let diagnosis = doctor(&apk.write(folder.path().join("base.apk")), &[], None).unwrap();
    (diagnosis.is_patchable(), diagnosis.findings.iter().map(|finding| finding.code).collect())
}

#[test]
fn the_application_class_is_a_loader_class_without_being_listed() {
    let case = Case::new(&tinker_app(dex(&tinker_classes(""))), &tinker_app(dex(&tinker_classes("const/4 v0, 1"))));
    assert_eq!(case.refusals(), [(Code::LoaderChanged, "a.App".into())]);
}

#[test]
fn the_doctor_says_what_stands_in_the_way() {
    assert_eq!(diagnosis(&tinker_app(dex(&tinker_classes("")))), (true, vec![]));
    assert_eq!(diagnosis(&app().without_tinker_id()), (false, vec![Code::BaseIdMissing, Code::TinkerMissing]));
    assert_eq!(diagnosis(&tinker_app(dex_for(26, &tinker_classes("")))), (true, vec![Code::RuntimeTooOld]));
    let calls_out = [tinker_classes(&call("a/Logger.run")), vec![runs("a/Logger", "")]].concat();
    assert_eq!(diagnosis(&tinker_app(dex(&calls_out))), (true, vec![Code::LoaderUsesClass]));
}

#[test]
fn isolating_gives_the_loader_copies_of_just_the_helpers_that_it_calls() {
    let shared = |text: &str| {
        let app = vec![helper("a/x", &[("a", 1), ("b", 2)]), runs("a/User", &call("a/x.a")), class("a.Bug", text)];
        dex(&[tinker_classes(&call("a/x.a")), app].concat())
    };
    assert_eq!(diagnosis(&tinker_app(shared("bad"))), (true, vec![Code::LoaderHelperShared]));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("classes.dex");
    let isolated = |text: &str| {
        fs::write(&path, shared(text)).unwrap();
        assert_eq!(isolate_loader(folder.path(), "a.App", &[], 21).unwrap(), 1);
        assert_eq!(isolate_loader(folder.path(), "a.App", &[], 21).unwrap(), 0);
        fs::read(&path).unwrap()
    };
    let base = isolated("bad");
    dexdump_verify(&base).unwrap();
    let (before, after) = (disassemble(&shared("bad")), disassemble(&base));
    let copy = "Lcom/tencent/tinker/loader/hotpatch/a/x;";
    assert!(after["La/App;"].contains(&format!("{copy}->a()V")));
    assert!(after[copy].contains("a()V") && !after[copy].contains("b()V"));
    assert!(before.iter().all(|(name, text)| name == "La/App;" || after[name] == *text));
    assert_eq!(diagnosis(&tinker_app(base.clone())), (true, vec![]));

    // A fix may be isolated whether or not its base was.
    for base in [base, shared("bad")] {
        let case = Case::new(&tinker_app(base), &tinker_app(isolated("good")));
        assert_eq!(case.with(|request| request.dex.loader = vec!["a.App".into()]).made().findings(), []);
    }
}

#[test]
fn a_helper_that_uses_the_loader_is_copied_unless_it_needs_its_package() {
    let build = |helper: &str, text: &str| {
        let outline =
            define("public synthetic", helper, &[&method("public static a()V", &call(&format!("{BOOT}.run")))]);
        let own = vec![runs(BOOT, ""), outline, runs("a/User", &call(&format!("{helper}.a"))), class("a.Bug", text)];
        dex(&[tinker_classes(&call(&format!("{helper}.a"))), own].concat())
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("classes.dex");
    let isolate = |dex: Vec<u8>| {
        fs::write(&path, dex).unwrap();
        isolate_loader(folder.path(), "a.App", &["b.Boot".into()], 21).unwrap()
    };
    assert_eq!(isolate(build("q/a", "good")), 1);
    let fix = fs::read(&path).unwrap();
    assert_eq!(diagnosis(&tinker_app(fix.clone())), (true, vec![]));
    let unisolated_base = Case::new(&tinker_app(build("q/a", "bad")), &tinker_app(fix));
    assert_eq!(unisolated_base.with(|request| request.dex.loader = vec!["a.App".into()]).made().findings(), []);

    let neighbour = define("public synthetic", "b/x", &[&method("public static a()V", &call("b/Boot.run"))]);
    let hidden = define("", "b/Boot", &[&method("static run()V", "")]);
    assert_eq!(isolate(dex(&[tinker_classes(&call("b/x.a")), vec![neighbour, hidden]].concat())), 0);
}
