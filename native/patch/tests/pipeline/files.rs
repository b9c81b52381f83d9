use hotpatch_patch::finding::Code;

use crate::fixture::{Case, app, noise};

fn edited(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes[1000] ^= 1;
    bytes
}

#[test]
fn libraries_go_as_diffs_or_whole() {
    let old = app().stored_entry("lib/x86/liba.so", noise(50_000, 1)).entry("lib/x86/libb.so", noise(5000, 2));
    let new = (old.clone().stored_entry("lib/x86/liba.so", edited(noise(50_000, 1))))
        .entry("lib/x86/libb.so", noise(5000, 3))
        .entry("lib/x86/libc.so", noise(5000, 4));
    let made = Case::new(&old, &new).made();
    assert_eq!(made.verdict.libraries.len(), 3);
    assert!(made.entries["lib/x86/liba.so"].content.len() < 500);
    assert_eq!(made.entries["lib/x86/libb.so"].content, noise(5000, 3));
}

#[test]
fn a_new_abi_is_refused_even_with_warnings_ignored() {
    let old = app().entry("lib/x86/liba.so", "a");
    let case =
        Case::new(&old, &old.clone().entry("lib/arm64-v8a/liba.so", "a")).with(|request| request.ignore_warning = true);
    assert_eq!(case.refusals(), [(Code::AbiAdded, "arm64-v8a".into())]);
}

#[test]
fn resources_are_added_changed_and_deleted() {
    let old = app()
        .entry("assets/big.bin", noise(200_000, 1))
        .entry("assets/small.txt", "bad")
        .entry("assets/gone.txt", "gone");
    let new = (old.clone().entry("assets/big.bin", edited(noise(200_000, 1))).entry("assets/small.txt", "good"))
        .without("assets/gone.txt")
        .stored_entry("assets/sound.ogg", [0; 5000])
        .resource("values/strings.xml", r#"<resources><string name="title">Fixed</string></resources>"#);
    let made = Case::new(&old, &new).made();
    assert!(made.verdict.diffed_resources.contains(&"assets/big.bin".into()));
    assert_eq!(made.verdict.deleted_resources, ["assets/gone.txt"]);
    let meta = made.text("assets/res_meta.txt");
    assert!(meta.split("store:").nth(1).unwrap().contains("assets/sound.ogg"), "{meta}");
}

#[test]
fn a_deletion_alone_is_a_patch() {
    let made = Case::new(&app().entry("assets/gone.txt", "gone"), &app()).made();
    assert_eq!(made.verdict.deleted_resources, ["assets/gone.txt"]);
}

#[test]
fn names_that_differ_in_case_or_hold_odd_characters_travel() {
    let old = app().entry("res/gZ.xml", "old").entry("assets/a,b.bin", noise(5000, 1));
    let mut new = old.clone().entry("res/GZ.xml", "new").entry("assets/a,b.bin", edited(noise(5000, 1)));
    for number in 0..300 {
        new = new.entry(&format!("assets/资源文件{number}.txt"), "text");
    }
    assert_eq!(Case::new(&old, &new).made().verdict.whole_resources.len(), 303);
}

#[test]
fn equal_checksums_do_not_hide_a_change() {
    assert_eq!(hotpatch_apk::crc32(b"uejgtcuo"), hotpatch_apk::crc32(b"iiwucoup"));
    let made = Case::new(&app().entry("assets/a", "uejgtcuo"), &app().entry("assets/a", "iiwucoup")).made();
    assert_eq!(made.text("assets/a"), "iiwucoup");
}

#[test]
fn ignored_entries_stay_as_the_base_has_them() {
    let apk = |text: &str| app().entry("assets/channel.txt", text).entry("assets/dexopt/baseline.prof", text);
    let case =
        Case::new(&apk("old"), &apk("new")).with(|request| request.res.ignore_change = vec!["*/channel.txt".into()]);
    assert_eq!(case.report().entries.len(), 1);
}

#[test]
fn moved_ids_are_refused() {
    let new = app().resource("values/more.xml", r#"<resources><string name="about">About</string></resources>"#);
    assert_eq!(Case::new(&app(), &new).refusals(), [(Code::ResourceIdMoved, "string/title".into())]);
}

#[test]
fn a_file_that_is_no_longer_compressed_arrives_so() {
    let [deflated, stored] = [app().entry("assets/a.ogg", [7; 100]), app().stored_entry("assets/a.ogg", [7; 100])];
    assert!(Case::new(&deflated, &stored).made().text("assets/res_meta.txt").contains("\nassets/a.ogg\n"));
    assert_eq!(Case::new(&stored, &deflated).report().entries.len(), 1);
}

#[test]
fn the_abi_comes_from_the_entry_and_not_from_the_host_path() {
    let apk = |content: &str| app().entry("lib/x86/liba.so", content);
    let case = Case::new(&app(), &app());
    let folder = case.folder.path().join("lib/build (1)/构建");
    std::fs::create_dir_all(&folder).unwrap();
    let made = case
        .with(|request| {
            request.old_apk = apk("old").write(folder.join("old.apk"));
            request.new_apk = apk("new").write(folder.join("new.apk"));
        })
        .made();
    assert_eq!(made.verdict.libraries, ["lib/x86/liba.so"]);
}

#[test]
fn an_app_bundle_is_refused_with_the_reason() {
    let bundle = app().entry("BundleConfig.pb", "").entry("base/dex/classes.dex", "");
    let case = Case::new(&app(), &app());
    let mut entries = hotpatch_testkit::read_zip(&bundle.build());
    entries.remove("AndroidManifest.xml");
    std::fs::write(&case.request.old_apk, hotpatch_testkit::write_zip(&entries)).unwrap();
    let error = hotpatch_patch::make_patch(&case.request).unwrap_err().to_string();
    assert!(error.contains("old.apk") && error.contains("app bundle"), "{error}");
}

#[test]
fn a_huge_library_gets_a_warning_and_can_travel_whole() {
    let name = "lib/x86/libhuge.so";
    let old = vec![7; 33 << 20];
    let case = Case::new(&app().stored_entry(name, &old), &app().stored_entry(name, edited(old)));
    assert_eq!(case.report().findings[0].code, Code::LibraryDiffCostly);
    let whole = case.with(|request| request.lib.send_whole = vec!["*/libhuge.so".into()]).made();
    assert_eq!((whole.findings(), whole.entries[name].content.len()), (vec![], 33 << 20));
}
