use hotpatch_patch::request::DexMode;
use hotpatch_testkit::ApkBuilder;

use crate::checks::{Manifest, NONE, between, found};
use crate::fixture::{Case, app};

fn root(root: &str) -> ApkBuilder {
    Manifest { root, ..Manifest::default() }.app()
}

fn uses(uses: &str) -> ApkBuilder {
    Manifest { uses, ..Manifest::default() }.app()
}

#[test]
fn raw_dex_needs_api_14() {
    let at = |sdk, mode| found(&Case::new(&app().min_sdk(sdk), &app().min_sdk(sdk)).with(|it| it.dex.mode = mode));
    assert_eq!(at(13, DexMode::Raw), ["raw-dex-below-api-14:dexMode"]);
    assert_eq!(at(14, DexMode::Raw), NONE);
    assert_eq!(at(13, DexMode::Jar), NONE);
}

#[test]
fn the_package_and_sdk_levels_must_stay() {
    let new = app().package("com.example.other").min_sdk(23);
    assert_eq!(between(&app(), &new), ["manifest-changed:minSdk", "manifest-changed:package"]);
}

#[test]
fn versions_may_rise() {
    let base = root(r#"a:versionCode="5" a:versionName="1.0" a:compileSdkVersion="33" platformBuildVersionCode="33""#);
    let fix = root(r#"a:versionCode="6" a:versionName="1.1" a:compileSdkVersion="34" platformBuildVersionCode="34""#);
    assert_eq!(between(&base, &fix), ["version-name-changed:versionName"]);
    assert_eq!(between(&fix, &base)[0], "version-lowered:versionCode");
    assert_eq!(between(&root(""), &root(r#"a:versionCode="1""#)), ["version-lowered:versionCode"]);
}

#[test]
fn everything_that_code_may_count_on_is_refused_at_once() {
    let base = uses(r#"<uses-permission a:name="p.OLD" a:maxSdkVersion="28"/><supports-screens a:anyDensity="true"/>"#);
    let fix = Manifest {
        root: r#"a:installLocation="auto""#,
        uses: r#"<uses-permission a:name="p.OLD"/><supports-screens a:anyDensity="false"/><permission a:name="p.OWN"/>
                 <uses-permission-sdk-23 a:name="p.NEW"/><uses-feature a:glEsVersion="0x30000"/>"#,
        application: r#"a:label="New" a:name=".App""#,
        components: "",
    };
    let subjects = ["anyDensity", "installLocation", "label", "name", "p.NEW", "p.OLD", "p.OWN", "uses-feature"];
    assert_eq!(between(&base, &fix.app()), subjects.map(|it| format!("manifest-changed:{it}")));
}

#[test]
fn harmless_differences_are_warnings() {
    let old = Manifest {
        uses: r#"<uses-permission a:name="p.GONE"/>"#,
        components: r#"<activity a:name=".Main"/><service a:name=".Gone"/>"#,
        ..Manifest::default()
    };
    let new = Manifest {
        uses: r#"<uses-feature a:name="f.camera" a:required="false"/>"#,
        application: r#"a:largeHeap="true""#,
        components: r#"<activity a:name=".Main"><meta-data a:name="k" a:value="v"/></activity>"#,
        root: "",
    };
    let subjects = ["com.example.app.Gone", "com.example.app.Main", "f.camera", "largeHeap", "p.GONE"];
    assert_eq!(between(&old.app(), &new.app()), subjects.map(|it| format!("manifest-differs:{it}")));
}

#[test]
fn the_flavor_mark_counts_only_where_both_have_it() {
    let flavored = |flavor: &str| {
        let components = &format!(r#"<meta-data a:name="dev.hotpatch.FLAVOR" a:value="{flavor}"/>"#);
        Manifest { components, ..Manifest::default() }.app()
    };
    assert_eq!(between(&root(""), &flavored("free")), NONE);
    assert_eq!(between(&flavored("paid"), &flavored("free")), ["manifest-differs:dev.hotpatch.FLAVOR"]);
}

#[test]
fn order_and_spelling_are_no_difference() {
    let old = Manifest {
        uses: r#"<uses-permission a:name="p.A"/><uses-permission a:name="p.B"/>"#,
        application: r#"a:name=".App" a:label="Title""#,
        components: r#"<receiver a:name=".R"><intent-filter><action a:name="x"/><action a:name="y"/></intent-filter></receiver>"#,
        root: "",
    };
    let new = Manifest {
        uses: r#"<uses-permission a:name="p.B"/><uses-permission a:name="p.A"/>"#,
        application: r#"a:name="com.example.app.App" a:label="@string/title""#,
        components: r#"<receiver a:name="com.example.app.R"><intent-filter><action a:name="y"/><action a:name="x"/></intent-filter></receiver>"#,
        root: "",
    };
    assert_eq!(between(&old.app(), &new.app()), NONE);
}

#[test]
fn references_are_compared_by_name() {
    let labelled = |label: &str| Manifest { application: label, ..Manifest::default() }.app();
    let about =
        |apk: ApkBuilder| apk.resource("values/a.xml", "<resources><string name='about'>A</string></resources>");
    let base = labelled(r#"a:label="@string/title""#);
    assert_eq!(between(&base, &about(base.clone())), ["resource-id-moved:string/title"]);
    let same_id = about(labelled(r#"a:label="@string/about""#));
    assert_eq!(between(&base, &same_id), ["manifest-changed:label", "resource-id-moved:string/title"]);
}

#[test]
fn the_launcher_keeps_the_installed_label_and_icon() {
    let apk = |title: &str, tint: &str, other: &str| {
        let values = format!(
            "<resources><string name='title'>{title}</string><string name='other'>{other}</string>
             <color name='tint'>{tint}</color></resources>"
        );
        let icon = "<shape xmlns:a='http://schemas.android.com/apk/res/android'><solid a:color='@color/tint'/></shape>";
        let application = r#"a:label="@string/title" a:icon="@drawable/icon""#;
        let apk = app().resource("values/strings.xml", values).resource("drawable/icon.xml", icon);
        Manifest { application, ..Manifest::default() }.on(apk)
    };
    let base = apk("Title", "#f00", "old");
    let expected = ["launcher-resource-changed:drawable/icon", "launcher-resource-changed:string/title"];
    assert_eq!(between(&base, &apk("Better", "#0f0", "old")), expected);
    assert_eq!(between(&base, &apk("Title", "#f00", "new")), NONE);
}
