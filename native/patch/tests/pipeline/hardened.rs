//! APKs that a packer has wrapped.

use hotpatch_patch::doctor::doctor;
use hotpatch_patch::finding::Code;
use hotpatch_testkit::ApkBuilder;

use crate::fixture::{Case, app, class, dex};
use crate::loader::runs;

fn apk(application: &str, components: &str, classes: &[String]) -> ApkBuilder {
    app().dexes(&[dex(classes)]).manifest(&format!(
        r#"<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="a.app">
             <uses-sdk android:minSdkVersion="21"/>
             <application android:name="{application}">
               <meta-data android:name="TINKER_ID" android:value="base"/>{components}
             </application>
           </manifest>"#
    ))
}

const SCREEN: &str = r#"<activity android:name="a.Screen"/>"#;

fn packed(components: &str, stub_does: &str, hidden_code: &str) -> ApkBuilder {
    apk("stub.Shell", components, &[runs("stub/Shell", stub_does)]).entry("assets/payload.bin", hidden_code)
}

fn plain(text: &str) -> ApkBuilder {
    apk("a.App", SCREEN, &[runs("a/App", ""), class("a.Screen", text)])
}

/// Each refusal's code, and the name of the APK.
fn refusals(case: Case) -> Vec<(Code, String)> {
    let refusals = case.with(|request| request.ignore_warning = true).refusals();
    refusals.into_iter().map(|(code, apk)| (code, apk.rsplit('/').next().unwrap().into())).collect()
}

#[test]
fn a_hardened_apk_is_refused_as_the_base_or_as_both() {
    let [old, new] = ["old.apk", "new.apk"].map(|name| (Code::ApkHardened, name.to_owned()));
    assert_eq!(refusals(Case::new(&packed(SCREEN, "", "1"), &plain("good"))), std::slice::from_ref(&old));
    assert_eq!(refusals(Case::new(&packed(SCREEN, "", "1"), &packed(SCREEN, "", "2"))), [new, old]);
    assert_eq!(refusals(Case::new(&plain("bad"), &plain("good"))), []);
}

#[test]
fn a_stub_shows_by_the_code_that_it_loads_too() {
    let loads = "new-instance v0, Ldalvik/system/DexClassLoader;";
    let case = Case::new(&packed("", loads, "1"), &packed("", loads, "2"));
    let diagnosis = doctor(&case.request.old_apk, &[], None).unwrap();
    assert!(diagnosis.text().contains("before hardening"), "{}", diagnosis.text());
    assert_eq!(refusals(case).len(), 2);
}
