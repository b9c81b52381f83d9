//! The plugin's library, in a JVM of its own platform.

use std::fs;
use std::process::Command;

use hotpatch_testkit::{KeyAlgorithm, StoreFormat, keystore};
use serde_json::{Value, json};

use crate::scratch::Scratch;
use crate::{java, program, provided};

/// Gives the reply to each command. `java/Daemon.java` says what else it tries.
fn in_daemon(scratch: &Scratch, library: &str, commands: &[Value]) -> Vec<Value> {
    fs::copy(library, scratch.path("library")).unwrap();
    ["copies", "project"].iter().for_each(|folder| fs::create_dir_all(scratch.path(folder)).unwrap());
    scratch.write("commands.txt", String::from_iter(commands.iter().map(|command| format!("{command}\n"))));

    let copy = if program::is_for_windows() { "kept while loaded" } else { "deleted while loaded" };
    // To print a backtrace, Windows opens the library's file, and keeps it open.
    scratch.expect_of(java(scratch, "Daemon").env_remove("RUST_BACKTRACE"), 0, &[copy]);
    let replies = String::from_utf8(scratch.read("replies.txt")).unwrap();
    let replies: Vec<_> = replies.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(replies.len(), commands.len());
    replies
}

#[test]
fn it_archives_a_base_and_makes_the_same_patch_as_the_native_program() {
    let scratch = Scratch::new();
    let path = |name: &str| format!("project/项目 🩹/{name}");
    let outputs = json!({ "elements": [{ "type": "SINGLE", "filters": [], "outputFile": "old.apk" }] });
    scratch.write(&path("apk/output-metadata.json"), outputs.to_string());
    scratch.write(&path("apk/old.apk"), scratch.read("old.apk"));
    scratch.write(&path("new.apk"), scratch.read("new.apk"));
    fs::copy(keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, "release").path, scratch.path("key.jks")).unwrap();

    let archive = json!({ "archiveBaseline": {
        "builtId": { "tinkerId": "base", "perSplit": false },
        "variant": "release", "apks": path("apk"), "folder": path("baselines/base"),
    }});
    let baselines = json!({ "variant": "release", "wanted": [{ "id": "base", "folder": path("baselines/base") }] });
    let signing = json!({
        "storeFile": "key.jks", "storePassword": "password", "keyAlias": "release", "keyPassword": "password",
    });
    let patch = json!({ "makePatches": {
        "base": { "baselines": baselines, "fromVariant": false },
        "newApks": path("new.apk"),
        "request": { "outputDir": path("out"), "ignoreWarning": true, "signing": signing },
        "dexMode": "jar", "resourceMode": "full", "apkFields": {}, "written": path("written.txt"), "removeStale": true,
    }});
    // The second patch replaces the first.
    for reply in in_daemon(&scratch, &provided("LIBRARY"), &[archive, patch.clone(), patch]) {
        assert!(reply["error"].is_null(), "{reply}");
    }

    let line = "diff old.apk new.apk --out native --ignore-warning --keystore key.jks --alias release";
    scratch.expect_of(Command::new(program::NATIVE).args(line.split(' ')), 0, &[]);
    let files = scratch.files_in(&path("out"));
    for name in ["patch_unsigned.apk", "patch_signed.apk", "patch_signed_7zip.apk"] {
        assert!(files[&format!("new-{name}")] == scratch.read(&format!("native/{name}")), "{name} differs");
    }
    // Git and Gradle's build cache carry these two to other systems.
    let written = String::from_utf8(scratch.read(&path("written.txt"))).unwrap();
    let mut listed = Vec::from_iter(written.lines());
    listed.sort();
    assert_eq!(listed, Vec::from_iter(files.keys()));
    let description = scratch.read(&path("baselines/base/release/baseline.json"));
    assert!(!description.contains(&b'\\') && !description.contains(&b'\r'));
}

#[test]
fn a_panic_becomes_an_error_and_the_jvm_lives_on() {
    let replies = in_daemon(&Scratch::new(), &provided("PANICKING_LIBRARY"), &[json!(1), json!(2)]);
    for (reply, number) in replies.iter().zip(1..) {
        assert!(reply["error"].as_str().unwrap().contains(&format!("no answer to {number}")), "{reply}");
    }
}
