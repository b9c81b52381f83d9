//! What an overlay cannot express travels in full mode, and Tinker's appliers judge it.

use hotpatch_patch::finding::Code;
use hotpatch_patch::request::Waiver;
use hotpatch_patch::{Error, Options, make_patch_with};
use hotpatch_testkit::ApkBuilder;

use crate::fixture::{Case, app, class, dex, subjects};
use crate::loader::{call, runs};

fn strings(names_and_texts: &[(&str, &str)]) -> String {
    let strings = names_and_texts.iter().map(|(name, text)| format!(r#"<string name="{name}">{text}</string>"#));
    format!("<resources>{}</resources>", strings.collect::<String>())
}

fn retitled(base: &ApkBuilder) -> ApkBuilder {
    base.clone().resource("values/strings.xml", strings(&[("title", "Fixed")]))
}

#[track_caller]
fn assert_falls_back(case: Case, subject: &str) {
    let made = case.made();
    assert!(made.findings().contains(&(Code::OverlayFellBack, subject.into())), "{:?}", made.findings());
    assert!(made.entries.keys().all(|name| !name.ends_with("overlay.apk")));
    assert!(made.entries.contains_key("assets/res_meta.txt"));
}

#[track_caller]
fn assert_is_overlay(case: Case) {
    let report = case.report();
    assert!(report.entries.iter().any(|it| it.name.ends_with("overlay.apk")), "{:?}", report.findings);
}

#[test]
fn android_4_on_request() {
    let mut options = Options::default();
    options.overlay_on_android_4 = true;
    let runtime = class("a.Runtime", "reloadsInPlace");
    let outcome = |min_sdk, id, classes: &[String]| {
        let base = app().min_sdk(min_sdk).dexes(&[dex(classes)]);
        let findings =
            match make_patch_with(&Case::new(&base, &retitled(&base)).in_overlay(id).request, &options, &mut |_| {}) {
                Ok(report) => report.findings,
                Err(Error::Refused(report)) => report.findings,
                Err(error) => panic!("{error}"),
            };
        let codes = [Code::OverlayFellBack, Code::OverlayNeedsAndroid5, Code::OverlayMissesContext];
        findings.into_iter().filter(|it| codes.contains(&it.code)).map(|it| it.detail).collect::<String>()
    };
    let with_runtime = std::slice::from_ref(&runtime);
    assert_eq!(outcome(19, "0x66", with_runtime), "");
    assert!(outcome(18, "0x66", with_runtime).contains("needs minSdk 19"));
    assert!(outcome(19, "0x7f", with_runtime).contains("an id of its own"));
    assert!(outcome(19, "0x66", &[class("a.Other", "")]).contains("no overlay runtime"));
    let maker = runs("a/Maker", &call("android/content/Context.createConfigurationContext"));
    assert_eq!(outcome(19, "0x66", &[runtime.clone(), maker.clone()]), "the app calls it");
    assert_eq!(outcome(21, "0x66", &[runtime, maker]), "");
}

#[test]
fn old_androids() {
    let case = |min_sdk, id| Case::new(&app().min_sdk(min_sdk), &retitled(&app().min_sdk(min_sdk))).in_overlay(id);
    assert_falls_back(case(20, "0x7f"), "minSdk");
    assert_falls_back(case(20, "0x7f").with(|it| it.ignore_warning = true), "minSdk");
    let waiver = Waiver { code: "overlay-needs-android-5".into(), subject: "minSdk".into() };
    assert_is_overlay(case(20, "0x7f").with(|it| it.waivers = vec![waiver]));
    assert_is_overlay(case(21, "0x7f"));
    assert_falls_back(case(25, "0x80"), "overlayPackageId");
    assert_is_overlay(case(26, "0x80"));
}

#[test]
fn files_that_no_path_can_hide_or_reach() {
    let base = app().entry("assets/old.txt", "old");
    assert_falls_back(Case::new(&base, &app()).in_overlay("0x7f"), "assets/old.txt");
    assert_falls_back(Case::new(&app(), &app().entry("res/loose.txt", "new")).in_overlay("0x7f"), "res/loose.txt");
    assert_is_overlay(Case::new(&app(), &base).in_overlay("0x7f"));
}

#[test]
fn a_lost_variant_that_another_would_replace() {
    let fix = app().resource("values-fr/strings.xml", strings(&[("title", "Titre")]));
    let base = fix.clone().resource("values-fr-rCA/strings.xml", strings(&[("title", "Nom")]));
    assert_falls_back(Case::new(&base, &fix).in_overlay("0x7f"), "string/title");
    assert_is_overlay(Case::new(&base, &fix).in_overlay("0x66"));
}

#[test]
fn ids_that_moved_need_a_package_of_their_own() {
    let fix = app().resource("values/strings.xml", strings(&[("about", "About"), ("title", "Title")]));
    assert_eq!(Case::new(&app(), &fix).in_overlay("0x7f").refusals()[0].0, Code::ResourceIdMoved);
    assert_is_overlay(Case::new(&app(), &fix).in_overlay("0x66"));
}

#[test]
fn resources_that_must_keep_their_ids() {
    let listed = |pattern: &str| {
        let case = Case::new(&app(), &retitled(&app())).in_overlay("0x66");
        case.with(|it| it.res.overlay_keep_ids = vec![pattern.into()])
    };
    assert_falls_back(listed("string/t*"), "string/title");
    assert_is_overlay(listed("string/other"));

    let named_by = |attribute: &str| {
        let base = app().manifest(&format!(
            r#"<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.app">
                 <uses-sdk android:minSdkVersion="21" android:targetSdkVersion="34"/>
                 <application android:{attribute}="@style/Look">
                   <meta-data android:name="TINKER_ID" android:value="tinker_id_base"/>
                 </application>
               </manifest>"#
        ));
        let [base, fix] = [1, 2].map(|lines| {
            let style = format!(r#"<style name="Look"><item name="android:lines">{lines}</item></style>"#);
            base.clone().resource("values/styles.xml", format!("<resources>{style}</resources>"))
        });
        Case::new(&base, &fix).in_overlay("0x66")
    };
    assert_falls_back(named_by("theme"), "style/Look");
    assert_is_overlay(named_by("logo"));
}

#[test]
fn a_base_must_be_able_to_load_the_overlay() {
    let case = |text: &str, is_needed: bool| {
        let base = app().dexes(&[dex(&[class("app.Start", text)])]);
        Case::new(&base, &retitled(&base)).in_overlay("0x7f").with(|it| it.needs_overlay_runtime = is_needed)
    };
    assert_eq!(case("other", true).refusals()[0].0, Code::OverlayRuntimeMissing);
    assert_eq!(case("hotpatch/overlay.apk", true).refusals(), []);
    let findings = subjects(case("other", false).report().findings.iter());
    assert!(findings.iter().any(|it| it.0 == Code::OverlayRuntimeUnseen), "{findings:?}");
}
