use hotpatch_patch::finding::Code;
use hotpatch_testkit::{Entry, write_zip};

use crate::fixture::{Case, app, class, dex, dex_for};

const SELF_TEST: &str = "com.tencent.tinker.loader.TinkerTestDexLoad";

#[test]
fn only_the_changed_dex_is_diffed() {
    let other = dex(&[class("a.Other", "same")]);
    let made =
        Case::of_code(&[other.clone(), dex(&[class("a.Bug", "bad")])], &[other, dex(&[class("a.Bug", "good")])]).made();
    assert_eq!(made.verdict.copied_dexes, ["classes.dex"]);
    assert_eq!(made.verdict.diffed_dexes, ["classes2.dex"]);
    assert_eq!(made.verdict.whole_dexes, ["test.dex"]);
    assert_eq!(made.report.classes.changed, 1);
}

#[test]
fn loader_classes_are_stripped_from_any_dex_that_holds_them() {
    let second = dex(&[class(SELF_TEST, "loader"), class("a.Early", "listed"), class("a.Other", "same")]);
    let only_loader = dex(&[class("com.tencent.tinker.loader.TinkerLoader", "loader")]);
    let apk = |text| [dex(&[class("a.Bug", text)]), only_loader.clone(), second.clone()];
    let made =
        Case::of_code(&apk("bad"), &apk("good")).with(|request| request.dex.loader = vec!["a.Early".into()]).made();
    assert_eq!(made.verdict.diffed_dexes, ["classes.dex", "classes3.dex"]);
    assert!(made.verdict.copied_dexes.is_empty());
}

#[test]
fn classes_that_only_moved_cost_nothing() {
    let [a, b, c] = ["a.A", "a.B", "a.C"].map(|name| class(name, name));
    let made =
        Case::of_code(&[dex(&[a.clone(), b.clone()]), dex(std::slice::from_ref(&c))], &[dex(&[a, c]), dex(&[b])])
            .made();
    assert_eq!(made.entries.keys().collect::<Vec<_>>(), ["assets/package_meta.txt"]);
    assert_eq!(made.findings()[0].0, Code::NothingChanged);
}

#[test]
fn an_added_dex_takes_the_next_number() {
    let first = dex(&[class("a.A", "a")]);
    let made = Case::of_code(std::slice::from_ref(&first), &[first.clone(), dex(&[class("b.New", "new")])]).made();
    assert_eq!(made.verdict.whole_dexes, ["classes2.dex", "test.dex"]);
}

#[test]
fn a_dex_that_the_new_apk_lacks_is_still_listed() {
    let old = [dex(&[class("a.A", "bad")]), dex(&[class("a.Gone", "gone")]), dex(&[class("a.Moved", "same")])];
    let made = Case::of_code(&old, &[dex(&[class("a.A", "good"), class("a.Moved", "same")])]).made();
    assert_eq!(made.verdict.copied_dexes, ["classes3.dex"]);
}

#[test]
fn a_second_definition_of_a_changed_class_does_not_survive() {
    let old = [dex(&[class("a.Twice", "bad")]), dex(&[class("a.Twice", "hidden"), class("a.B", "b")])];
    let new = [dex(&[class("a.Twice", "good")]), dex(&[class("a.B", "b")])];
    assert_eq!(Case::of_code(&old, &new).made().verdict.diffed_dexes, ["classes.dex", "classes2.dex"]);
}

#[test]
fn classes_that_no_longer_fit_go_to_a_new_dex() {
    let fields = |name: &str, count: u32| {
        let fields: String = (0..count).map(|number| format!("\n.field static f{number}:I")).collect();
        format!(".class public La/{name};\n.super Ljava/lang/Object;{fields}")
    };
    let (full, small) = (fields("Full", 65_000), fields("Small", 1));
    let new = [dex(std::slice::from_ref(&full)), dex(&[fields("Small", 600), fields("Added", 600)])];
    let made = Case::of_code(&[dex(&[full, small])], &new).made();
    assert_eq!(made.verdict.diffed_dexes, ["classes.dex"]);
    assert_eq!(made.verdict.whole_dexes, ["classes2.dex", "test.dex"]);
}

#[test]
fn a_full_dex_is_split_as_in_the_fix_if_that_is_smaller() {
    let fields = |name: &str, count: u32| {
        let fields: String = (0..count).map(|number| format!("\n.field static f{number}:I")).collect();
        format!(".class public La/{name};\n.super Ljava/lang/Object;{fields}")
    };
    let (full, second) = (fields("Full", 64_000), fields("Second", 3_000));
    let old = [dex(&[full.clone(), fields("Moved", 1_000)]), dex(std::slice::from_ref(&second))];
    let made = Case::of_code(&old, &[dex(&[full]), dex(&[second, fields("Moved", 3_000)])]).made();
    assert_eq!(made.verdict.diffed_dexes, ["classes.dex", "classes2.dex"]);
    assert_eq!(made.verdict.whole_dexes, ["test.dex"]);
}

#[test]
fn a_dex_inside_a_zip_is_diffed_or_added() {
    let jar = |name, text| write_zip(&[("classes.dex".to_owned(), Entry::deflated(dex(&[class(name, text)])))].into());
    let old = app().dexes(&[dex(&[class("a.A", "a")])]).entry("assets/secondary-dex-1.jar", jar("b.B", "bad"));
    let new = old
        .clone()
        .entry("assets/secondary-dex-1.jar", jar("b.B", "good"))
        .entry("assets/secondary-dex-2.jar", jar("c.C", "new"));
    let made =
        Case::new(&old, &new).with(|request| request.dex.pattern.push("assets/secondary-dex-?.jar".into())).made();
    assert_eq!(made.verdict.diffed_dexes, ["assets/secondary-dex-1.jar"]);
    assert_eq!(made.verdict.whole_dexes, ["assets/secondary-dex-2.jar", "test.dex"]);
}

fn with_marker(release: &str, api: u32) -> Case {
    let marker =
        class("com.tencent.tinker.loader.shareutil.ShareTinkerInternals", &format!("tinker_enable_{release}_"));
    let apk = |text| [dex_for(api, &[marker.clone(), class("a.Bug", text)])];
    Case::of_code(&apk("bad"), &apk("good")).with(|request| request.runtime = None)
}

#[test]
fn the_release_is_read_from_the_base_unless_it_is_given() {
    assert_eq!(with_marker("1.9.14.7", 21).made().report.runtime.as_deref(), Some("1.9.14.7"));
    let given = with_marker("1.9.14.7", 21).with(|request| request.runtime = Some("1.9.15.2".into()));
    assert_eq!(given.report().runtime.as_deref(), Some("1.9.15.2"));
}

#[test]
fn a_base_that_contradicts_itself_gets_a_patch_for_any_release() {
    // The marker says 1.9.15.2, but the code that sorts classes is not there.
    let made = with_marker("1.9.15.2", 21).made();
    assert_eq!((made.findings()[0].0, made.report.runtime), (Code::RuntimeUnknown, None));
}

#[test]
fn a_newer_dex_goes_whole_unless_the_release_reads_it() {
    let is_too_old = |case: Case| case.report().findings.iter().any(|it| it.code == Code::RuntimeTooOld);
    assert!(is_too_old(with_marker("1.9.14.16", 26)) && !is_too_old(with_marker("1.9.15.1", 26)));
    assert_eq!(with_marker("1.9.14.16", 26).made().verdict.whole_dexes, ["classes.dex", "test.dex"]);
}

#[test]
fn a_changed_loader_class_is_refused() {
    let loader = |text| [dex(&[class("a.Early", text)])];
    let case = Case::of_code(&loader("bad"), &loader("good"));
    assert_eq!(case.refusals(), []);
    let refusals = case.with(|request| request.dex.loader = vec!["a.Ea*".into()]).refusals();
    assert_eq!(refusals.iter().map(|(code, _)| *code).collect::<Vec<_>>(), [Code::LoaderChanged]);
}

#[test]
fn names_that_drifted_are_counted() {
    let with_new_mapping = |mapping: &str| {
        let old = dex(&[class("a.a", "cart"), class("a.b", "shop")]);
        let case = Case::of_code(&[old], &[dex(&[class("a.a", "shop"), class("a.b", "cart")])]);
        let paths = ["old.txt", "new.txt"].map(|name| case.folder.path().join(name));
        std::fs::write(&paths[0], "app.Cart -> a.a:\napp.Shop -> a.b:\n").unwrap();
        std::fs::write(&paths[1], mapping).unwrap();
        let case = case.with(|request| [request.old_mapping, request.new_mapping] = paths.map(Some));
        case.unaligned().findings.into_iter().find(|it| it.code == Code::NamesDrifted).map(|it| it.detail)
    };
    assert!(with_new_mapping("app.Shop -> a.a:\napp.Cart -> a.b:\n").unwrap().starts_with("2 of the 2 classes"));
    assert_eq!(with_new_mapping("app.Cart -> a.a:\napp.Shop -> a.b:\n"), None);
}

#[test]
fn a_renamed_class_or_field_is_named_only_if_it_may_be_stored() {
    let stored = |supertype: &str, new_class: &str, new_field: &str| {
        let version = |class: &str, field: &str, extra: &str| {
            let head = format!(".class public La/{class};\n.super Ljava/lang/Object;\n.implements L{supertype};");
            let mapping = format!("app.Cart -> a.{class}:\n    int total -> {field}\n");
            (dex(&[format!("{head}\n.field {field}:I\n{extra}")]), mapping)
        };
        let (old, new) = (version("a", "a", ""), version(new_class, new_field, ".field z:J"));
        let case = Case::of_code(&[old.0], &[new.0]);
        let paths = ["old.txt", "new.txt"].map(|name| case.folder.path().join(name));
        std::fs::write(&paths[0], old.1).unwrap();
        std::fs::write(&paths[1], new.1).unwrap();
        let case = case.with(|request| [request.old_mapping, request.new_mapping] = paths.map(Some));
        let found = case.unaligned().findings.into_iter().find(|it| it.code == Code::StoredNameChanged);
        found.map(|it| format!("{}: {}", it.subject, it.detail)).unwrap_or_default()
    };
    assert_eq!(stored("android/os/Parcelable", "b", "a"), "app.Cart: it is Parcelable, and a.a is now a.b");
    assert!(stored("java/io/Serializable", "a", "b").ends_with("its field total, which was a, is now b"));
    assert_eq!(stored("java/io/Serializable", "a", "a"), "");
    assert_eq!(stored("android/os/Parcelable", "a", "b"), "");
    assert_eq!(stored("java/lang/Runnable", "b", "b"), "");
}

#[test]
fn a_class_that_is_sent_leaves_its_build_time_annotations_behind() {
    let version = |text: &str| {
        let hash = format!(".annotation build La/Hash;\nvalue = \"hash of {text}\"\n.end annotation");
        let kept = ".annotation runtime La/Kept;\n.end annotation";
        let field = ".field f:I\n.annotation build La/OnField;\n.end annotation\n.end field";
        let method = format!(".method native run()V\n{hash}\n.end method");
        [dex(&[format!("{}\n{hash}\n{kept}\n{field}\n{method}", class("a.Bug", text))])]
    };
    let made = Case::of_code(&version("bad"), &version("good")).made();
    let diff = String::from_utf8_lossy(&made.entries["classes.dex"].content).into_owned();
    assert!(diff.contains("good") && !diff.contains("hash of good"));
}

/// Dalvik is not here to run, so this checks what Tinker reads there: a line whose third field is 0 is skipped.
#[test]
fn dalvik_loads_the_file_of_a_class_that_the_fix_needs_before_multidex() {
    let [early, late, last] = ["a.Early", "a.Late", "a.Last"].map(|name| class(name, "same"));
    let old = [dex(&[class("a.Bug", "bad")]), dex(&[early.clone(), late.clone()]), dex(std::slice::from_ref(&last))];
    let new = [dex(&[class("a.Bug", "good"), early]), dex(&[late]), dex(&[last])];
    let skipped_on_dalvik = |min_sdk: u32| {
        let made = Case::new(&app().min_sdk(min_sdk).dexes(&old), &app().min_sdk(min_sdk).dexes(&new)).made();
        let meta = made.text("assets/dex_meta.txt");
        let lines = meta.lines().map(|line| line.split(',').collect::<Vec<_>>());
        lines.filter(|fields| fields[2] == "0").map(|fields| fields[0].to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(skipped_on_dalvik(19), ["classes3.dex"]);
    assert_eq!(skipped_on_dalvik(21), ["classes2.dex", "classes3.dex"]);
}
