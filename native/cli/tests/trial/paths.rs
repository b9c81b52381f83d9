//! Paths and names that some file system or other finds hard.

use hotpatch_testkit::Entry;

use crate::program;
use crate::scratch::{DIFF, PATCH, Scratch};

#[test]
fn every_command_works_in_long_paths_that_are_not_ascii() {
    let scratch = Scratch::new();
    scratch.expect(DIFF, 0, &[]);
    // Windows' older functions stop at 260 characters.
    let folder = ["Überweisung & 补丁 🩹 (1.0)"; 12].join("/");
    assert!(folder.chars().count() > 260);
    let [old, new, out, patch, files] =
        ["old.apk", "new.apk", "out", PATCH, "files"].map(|it| format!("{folder}/{it}"));
    scratch.write(&old, scratch.read("old.apk"));
    scratch.write(&new, scratch.read("new.apk"));

    // The second run replaces what the first wrote.
    scratch.expect_with(&["diff", &old, &new, "--out", &out, "--ignore-warning", "--new-tinker-id", "other"], 0, &[]);
    scratch.expect_with(&["diff", &old, &new, "--out", &out, "--ignore-warning"], 0, &["Überweisung & 补丁 🩹"]);
    assert!(scratch.read(&patch) == scratch.read(PATCH));
    scratch.assert_same_files("out/tinker_result", &format!("{out}/tinker_result"));
    scratch.expect_with(&["verify", &old, &patch, &new], 0, &["equals it"]);
    scratch.expect_with(&["apply", &old, &patch, "--out", &files], 0, &[]);
    scratch.expect(&format!("apply old.apk {PATCH} --out files"), 0, &[]);
    scratch.assert_same_files("files", &files);
}

#[test]
fn an_input_is_not_overwritten_under_any_spelling() {
    let scratch = Scratch::new();
    let fix = scratch.read("new.apk");
    scratch.write(PATCH, &fix);
    let mut spellings = vec![PATCH, "./out/../out/patch_unsigned.apk"];
    if program::is_for_windows() {
        spellings.extend([r"out\patch_unsigned.apk", r"OUT\Patch_Unsigned.APK"]);
    }
    for spelling in spellings {
        scratch.expect(&DIFF.replace("new.apk", spelling), 1, &["is an input"]);
        assert!(scratch.read(PATCH) == fix, "{spelling}");
    }
}

#[test]
fn an_entry_travels_although_no_file_can_have_its_name() {
    let scratch = Scratch::new();
    let too_long = format!("assets/{}", "n".repeat(300));
    let not_on_windows = ["assets/why?", "assets/10:30", "assets/nul", "assets/aux.txt", "assets/etc.", r"assets/a\b"];
    let twins = ["assets/aB.txt", "assets/Ab.txt", "assets/Fonts", "assets/fonts/list"];
    let names = [&[&too_long, "assets/字体/é.txt"][..], &not_on_windows, &twins].concat();
    scratch.edit("new.apk", "new.apk", |it| it.extend(names.iter().map(|&name| (name.into(), Entry::stored(name)))));

    // A new folder and an existing one are written in different ways.
    for _ in 0..2 {
        scratch.expect(DIFF, 0, &["Verified"]);
        let unpacked = scratch.files_in("out/tinker_result");
        let patch = scratch.entries(PATCH);
        assert!(names.iter().all(|&name| patch[name].content == name.as_bytes()));
        for (name, content) in &unpacked {
            assert!(patch.get(name).is_some_and(|entry| entry.content == *content), "{name} is not the patch's");
        }
        assert!(unpacked.contains_key("assets/字体/é.txt"));
        assert_eq!(unpacked.contains_key("assets/why?"), !program::is_for_windows());
    }
}
