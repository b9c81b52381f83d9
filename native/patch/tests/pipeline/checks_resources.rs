use std::fs;
use std::process::Command;

use hotpatch_testkit::{ApkBuilder, aapt2, read_zip, write_zip};

use crate::checks::{Manifest, NONE, between, found};
use crate::fixture::{Case, app};

const IDS: &str = "com.example.app:string/gone = 0x7f010000\ncom.example.app:string/title = 0x7f010001\n";

fn with_string(name: &str) -> ApkBuilder {
    app().resource("values/more.xml", format!("<resources><string name='{name}'>text</string></resources>"))
}

fn with_file(content: &str) -> ApkBuilder {
    app().resource("xml/page.xml", format!("<{content}/>"))
}

#[test]
fn an_id_may_be_dropped_but_not_reused() {
    let base = with_string("gone").stable_ids(IDS);
    assert_eq!(between(&base, &with_string("other")), ["resource-id-reused:string/gone"]);
    assert_eq!(between(&base, &with_string("other").stable_ids(IDS)), NONE);
}

#[test]
fn a_resource_of_the_installed_manifest_must_stay() {
    let components = r#"<meta-data a:name="k" a:resource="@string/gone"/>"#;
    let base = Manifest { components, ..Manifest::default() }.on(with_string("gone").stable_ids(IDS));
    let fix = Manifest::default().on(app().stable_ids(IDS));
    assert_eq!(between(&base, &fix), ["manifest-resource-removed:string/gone", "manifest-differs:k"]);
}

#[test]
fn the_patterns_must_cover_what_the_device_rebuilds() {
    let base = with_file("a").entry("assets/kept", "same").entry("assets/fix/a", "old");
    let mut case = Case::new(&base, &base.clone().entry("assets/fix/a", "new"));
    case.request.res.pattern = vec!["assets/fix/*".into()];
    assert_eq!(found(&case), ["resource-not-covered:assets/kept", "resource-not-covered:res/xml/page.xml"]);
    case.request.res.pattern = vec!["assets/*".into(), "res/*".into()];
    assert_eq!(case.made().findings(), []);
    case.request.new_apk = case.request.old_apk.clone();
    case.request.res.pattern = vec!["assets/fix/*".into()];
    assert_eq!(found(&case), NONE);
}

#[test]
fn a_file_in_the_table_must_exist_unless_the_base_lacks_it_too() {
    let case = Case::new(&with_file("a"), &with_file("a").entry("assets/a", "new"));
    for (apk, expected) in
        [(&case.request.new_apk, &["resource-file-missing:res/xml/page.xml"][..]), (&case.request.old_apk, &[])]
    {
        let mut entries = read_zip(&fs::read(apk).unwrap());
        entries.remove("res/xml/page.xml").unwrap();
        fs::write(apk, write_zip(&entries)).unwrap();
        assert_eq!(found(&case), expected);
    }
}

#[test]
fn an_ignored_entry_must_fit_the_new_table() {
    let ignoring = |old: ApkBuilder, new: ApkBuilder, name: &str| {
        found(&Case::new(&old, &new).with(|request| request.res.ignore_change = vec![name.into()]))
    };
    assert_eq!(ignoring(app(), with_file("a"), "res/xml/*"), ["ignored-entry-needed:res/xml/page.xml"]);
    assert_eq!(ignoring(with_file("a"), with_file("b").entry("assets/a", "a"), "res/xml/*"), NONE);
    assert_eq!(ignoring(app(), with_string("use"), "resources.arsc"), ["ignored-entry-needed:resources.arsc"]);
    let reworded = app().resource("values/strings.xml", "<resources><string name='title'>New</string></resources>");
    assert_eq!(ignoring(app(), reworded, "resources.arsc"), NONE);
}

#[test]
fn animations_are_known_by_type_and_compared_by_meaning() {
    let animated = |folder: &str, space: &str, duration: u32| {
        let xml =
            format!("{space}<alpha xmlns:a='http://schemas.android.com/apk/res/android' a:duration='{duration}'/>");
        app().resource(&format!("{folder}/fade.xml"), xml)
    };
    assert_eq!(between(&animated("anim", "", 100), &animated("anim", "\n\n", 100)), NONE);
    assert_eq!(between(&animated("animator", "", 100), &animated("animator", "", 200)), NONE);
    let added = animated("anim", "", 100).resource("anim/zoom.xml", "<scale/>");
    assert_eq!(between(&animated("anim", "", 100), &added), ["animation-changed:anim/zoom"]);

    let mut case = Case::new(&animated("anim", "", 100), &animated("anim", "", 200));
    for apk in [&mut case.request.old_apk, &mut case.request.new_apk] {
        let short = apk.with_extension("short.apk");
        let mut optimize = Command::new(aapt2());
        assert!(
            optimize
                .args(["optimize", "--shorten-resource-paths", "-o"])
                .args([&short, apk])
                .status()
                .unwrap()
                .success()
        );
        assert!(!read_zip(&fs::read(&short).unwrap()).contains_key("res/anim/fade.xml"));
        *apk = short;
    }
    assert_eq!(found(&case), ["animation-changed:anim/fade"]);
    case.request.res.ignore_change_warning = vec!["res/anim/fade.xml".into()];
    assert_eq!(found(&case), NONE);
}
