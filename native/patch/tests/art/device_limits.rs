//! Patches that Tinker's library would reject or misread.

use std::process::Command;

use hotpatch_patch::doctor::doctor;
use hotpatch_patch::finding::Code;
use hotpatch_patch::{Trial, verify_patch};
use hotpatch_testkit::{Entry, Phone, TinkerApp, aapt2, app_key, read_zip, smali, write_zip};

use crate::fixture::{Case, RUN, app, changed, mended, values};

#[test]
fn hundreds_of_assets_may_have_chinese_names() {
    let base = values(app(r#"context.getAssets().list("图片").length"#), "");
    let name = |number: usize| format!("assets/图片/{}{number}.png", "商品图片".repeat(1 + number % 7));
    let fix = mended(&base).with_files(|apk| (0..600).fold(apk, |apk, number| apk.entry(&name(number), "x")));
    Case::new(&base, &fix).with_resources().assert_behaves_as_the_fix(&[RUN], &["good 600"]);
}

#[test]
fn an_id_that_aapt2_took_for_a_float_is_stated_as_the_device_prints_it() {
    for (id, is_doubtful) in
        [("2.0240115e11", true), ("2.7592018e9", true), ("1.10", false), ("7.9099e30", false), ("1234e56", true)]
    {
        let base = changed(app("1"), |app| app.id = "1.5".into());
        let case = Case::mending(&base);
        // Only older releases of aapt2 make a float of them all.
        let mut entries = read_zip(&std::fs::read(&case.request.old_apk).unwrap());
        let manifest = &mut entries.get_mut("AndroidManifest.xml").unwrap().content;
        let at = manifest.windows(4).rposition(|bytes| bytes == 1.5f32.to_le_bytes()).unwrap();
        manifest[at..at + 4].copy_from_slice(&id.parse::<f32>().unwrap().to_le_bytes());
        std::fs::write(&case.request.old_apk, write_zip(&entries)).unwrap();
        app_key().sign_apk(&case.request.old_apk, &[]);

        assert_eq!(case.complaints().iter().any(|it| it.0 == Code::BaseIdNumeric), is_doubtful, "{id}");
        assert_eq!(case.patched_phone().start(&[RUN]), ["good 1"], "{id}");
    }
}

#[test]
fn tinker_from_before_android_14_is_named_where_the_app_targets_it() {
    let targeting = |target_sdk: u32, release: &str| {
        let case =
            Case::mending(&changed(app("1"), |app| (app.target_sdk, app.named_release) = (target_sdk, release.into())));
        let diagnosis = doctor(&case.request.old_apk, &[], None).unwrap().findings;
        [case.findings(), diagnosis]
            .map(|all| all.iter().any(|it| it.code == Code::RuntimeBeforeAndroid14 && it.remedy.contains("1.9.14.26")))
    };
    assert_eq!(targeting(34, "1.9.14.25.3"), [true; 2]);
    assert_eq!(targeting(33, "1.9.14.25.3"), [false; 2]);
    assert_eq!(targeting(34, "1.9.14.26"), [false; 2]);
}

#[test]
fn a_runtime_that_the_base_contradicts_gives_a_diff_that_suits_both() {
    let sorter = r#"class Sorter { String message = "a cycle in the class inheritance graph"; }"#;
    let newest = changed(app("1").class("ex.Sorter", sorter), |app| app.named_release = "1.9.15.2".into());
    for (base, given) in [(newest, "1.9.14.16"), (app("1"), "1.9.15.2")] {
        let case = Case::mending(&base).with(|it| it.runtime = Some(given.into()));
        assert_eq!(case.complaints(), [(Code::RuntimeDiffers, given.into())]);
        // The phone runs the applier that does not sort, and `verify` follows the base.
        assert_eq!(case.patched_phone().start(&[RUN]), ["good 1"]);
        verify_patch(&Trial { base: case.request.old_apk.clone(), patch: case.patch(), ..Trial::default() }).unwrap();
    }
}

#[test]
fn resources_cannot_be_rebuilt_from_a_base_of_66_000_entries() {
    let version = |label: &str| {
        let app = values(app("1"), &format!(r#"<string name="label">{label}</string>"#));
        app.with_files(|apk| (0..66_000).fold(apk, |apk, number| apk.stored_entry(&format!("assets/{number}"), "")))
    };
    let case = Case::new(
        &changed(version("a"), |app| app.is_signed = false),
        &changed(version("b"), |app| app.is_signed = false),
    );
    assert_eq!(case.complaints(), [(Code::TooManyEntries, case.request.old_apk.display().to_string())]);
}

#[test]
fn a_dex_cannot_take_a_name_that_the_device_uses() {
    let dex = smali(21, &[".class public Lex/Extra;\n.super Ljava/lang/Object;"]);
    let jar = write_zip(&[("classes.dex".to_owned(), Entry::deflated(&dex))].into());
    let complaints = |names: &[&str]| {
        let add = |apk: hotpatch_testkit::ApkBuilder, name: &&str| {
            apk.entry(&format!("assets/{name}"), if name.ends_with(".dex") { &dex } else { &jar })
        };
        let case = Case::new(&app("1"), &app("1").with_files(|apk| names.iter().fold(apk, add)));
        let case = case
            .with(|it| (it.dex.pattern, it.res.pattern) = (vec!["classes*.dex".into(), "assets/*".into()], Vec::new()));
        case.complaints().into_iter().map(|(code, _)| code).collect::<Vec<_>>()
    };
    for name in ["classes.dex.jar", "classes3.dex.jar", "test.dex.jar", "test.dex2.jar", "tinker_classN.apk"] {
        assert_eq!(complaints(&[name]), [Code::DexNameClash], "{name}");
    }
    assert_eq!(complaints(&["a.dex", "a.dex.jar"]), [Code::DexNameClash; 2]);
    assert_eq!(complaints(&["a.apk", "a.jar"]), [Code::DexNameClash; 2]);
    assert_eq!(complaints(&["a.zip"]), [Code::EntryNameUnusable]);
    assert_eq!(complaints(&["a.dex", "b.jar"]), []);
}

#[test]
fn a_moved_id_shows_although_names_are_collapsed() {
    let version = |styles: &[(&str, &str)]| {
        let style = |(name, text): &(&str, &str)| {
            format!(r#"<style name="{name}"><item name="android:text">{text}</item></style>"#)
        };
        let app = app("context.getResources().obtainTypedArray(context.getApplicationInfo().theme).getString(0)");
        changed(values(app, &styles.iter().map(style).collect::<String>()), |app| {
            app.application_attributes = r#"android:theme="@style/Theme""#.into()
        })
    };
    let collapsed = |base: TinkerApp, fix: TinkerApp| {
        let case = Case::new(&base, &mended(&fix)).with_resources();
        for apk in [&case.request.old_apk, &case.request.new_apk] {
            let optimised = apk.with_extension("optimised");
            let mut optimise = Command::new(aapt2());
            assert!(
                optimise
                    .args(["optimize", "--collapse-resource-names", "-o"])
                    .args([&optimised, apk])
                    .status()
                    .unwrap()
                    .success()
            );
            std::fs::rename(optimised, apk).unwrap();
            app_key().sign_apk(apk, &[]);
        }
        case
    };
    let base = version(&[("Theme", "theme")]);
    collapsed(base.clone(), version(&[("Theme", "edited"), ("Zed", "added")]))
        .assert_behaves_as_the_fix(&[RUN], &["good edited"]);
    for text in ["theme", "edited"] {
        let case = collapsed(base.clone(), version(&[("Added", "added"), ("Theme", text)]));
        assert_eq!(case.complaints()[0], (Code::ResourceIdMoved, "style/0x7f010000".into()));
        let case = case.forced();
        assert_eq!(case.patched_phone().start(&[RUN]), ["good added"]);
        assert_eq!(Phone::with(&case.request.new_apk).start(&[RUN]), [format!("good {text}")]);
    }
}
