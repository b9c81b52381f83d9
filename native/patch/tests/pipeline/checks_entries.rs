use hotpatch_patch::finding::Code;

use crate::checks::{NONE, between, found};
use crate::fixture::{Case, app, class, dex};

#[test]
fn a_change_that_no_pattern_carries_is_refused() {
    let apk = |text: &str| {
        app()
            .dexes(&[dex(&[class("a.A", text)])])
            .entry("lib/x86/liba.so", text)
            .entry("assets/a", text)
            .resource("raw/a.txt", text)
            .resource("values/strings.xml", format!("<resources><string name='title'>{text}</string></resources>"))
    };
    let mut case = Case::new(&apk("old"), &apk("new"));
    assert_eq!(case.refusals(), []);
    (case.request.dex.pattern, case.request.lib.pattern) = (vec!["classes2.dex".into()], Vec::new());
    case.request.res.pattern.clear();
    let names = ["assets/a", "classes.dex", "lib/x86/liba.so", "res/raw/a.txt", "resources.arsc"];
    assert_eq!(case.refusals(), names.map(|name| (Code::ChangeNotCovered, name.to_owned())));
}

#[test]
fn java_resources_and_removed_libraries_are_warnings() {
    let base = app().entry("okhttp3/suffixes.gz", "old").entry("lib/x86/liba.so", "a").entry("same.txt", "same");
    let mut case = Case::new(&base, &base.clone().entry("okhttp3/suffixes.gz", "new").without("lib/x86/liba.so"));
    assert_eq!(found(&case), ["library-removed:lib/x86/liba.so", "entry-not-patched:okhttp3/suffixes.gz"]);
    assert_eq!(case.refusals(), []);
    case.request.res.ignore_change = vec!["okhttp3/*".into()];
    assert_eq!(found(&case), ["library-removed:lib/x86/liba.so"]);
}

#[test]
fn signatures_and_bookkeeping_are_nothing() {
    let names = [
        "META-INF/MANIFEST.MF",
        "META-INF/CERT.SF",
        "META-INF/androidx.core_core.version",
        "META-INF/version-control-info.textproto",
        "META-INF/com/android/build/gradle/app-metadata.properties",
        "kotlin-tooling-metadata.json",
    ];
    let apk = |text: &str| names.iter().fold(app(), |apk, name| apk.entry(name, text));
    assert_eq!(between(&apk("old"), &apk("new")), NONE);
}

#[test]
fn service_providers_must_stay() {
    let apk = |text: &str| app().entry("META-INF/services/a.Api", text);
    assert_eq!(between(&apk("a.One\n"), &apk("a.Two\n")), ["services-changed:META-INF/services/a.Api"]);
    assert_eq!(between(&apk("a.One\n"), &apk("# Providers\r\n a.One # the only one")), NONE);
}

#[test]
fn a_library_among_the_assets_has_a_stale_copy() {
    let apk = |text: &str| app().entry("assets/liba.so", text).entry("assets/libsame.so", "same");
    let case = Case::new(&apk("old"), &apk("new")).with(|request| request.lib.pattern = vec!["assets/*.so".into()]);
    assert_eq!(found(&case), ["resource-copy-stale:assets/liba.so"]);
}

#[test]
fn names_that_the_device_would_misread_are_refused() {
    let base = app().entry("lib/x86/liba.so", "a");
    let bad = ["assets/../a", "assets/a\nb", "assets/res_meta.txt", "lib/x86/a,b.so"];
    let fine = ["assets/a..b", "assets/a,b", "assets/my_meta.txt", "lib/x86/a b.so"];
    let new = bad.iter().chain(&fine).fold(base.clone(), |apk, name| apk.entry(name, "new"));
    assert_eq!(between(&base, &new), bad.map(|name| format!("entry-name-unusable:{name}")));
}
