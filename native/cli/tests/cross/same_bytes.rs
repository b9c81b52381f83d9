//! The same inputs give the same files as with the program that Cargo built here: patches, reports and logs.

use std::fs;
use std::process::Command;

use hotpatch_testkit::{DexOptions, KeyAlgorithm, StoreFormat, apidemos_pairs, keystore, r8};

use crate::scratch::{CONFIG, DIFF, PATCH, Scratch, app};
use crate::{program, provided};

/// Runs both programs with the words of `line`, in which `out` stands for the folder of each.
#[track_caller]
fn assert_same_output(scratch: &Scratch, line: &str) {
    for (program, folder) in [(program::NATIVE.into(), "native"), (provided("PROGRAM"), "foreign")] {
        let words = line.split_whitespace().map(|word| if word == "out" { folder } else { word });
        scratch.expect_of(Command::new(program).args(words), 0, &[]);
    }
    scratch.assert_same_files("native", "foreign");
    ["native", "foreign"].iter().for_each(|folder| fs::remove_dir_all(scratch.path(folder)).unwrap());
}

#[test]
fn with_each_kind_of_key() {
    let scratch = Scratch::new();
    for (format, algorithm) in [
        (StoreFormat::Jks, KeyAlgorithm::Rsa),
        (StoreFormat::Pkcs12, KeyAlgorithm::Ec),
        (StoreFormat::Pkcs12, KeyAlgorithm::Dsa),
    ] {
        fs::copy(keystore(format, algorithm, "release").path, scratch.path("key")).unwrap();
        assert_same_output(&scratch, &format!("{DIFF} --keystore key --alias release"));
    }
}

#[test]
fn in_each_mode() {
    let scratch = Scratch::new();
    assert_same_output(&scratch, "-old old.apk -new new.apk -config config.xml -out out");
    assert_same_output(&scratch, &format!("{DIFF} --resources overlay"));
    scratch.write("config.xml", CONFIG.replace("<useSign", "<isProtectedApp value='true'/><useSign"));
    assert_same_output(&scratch, &format!("{DIFF} --config config.xml"));
}

#[test]
fn for_an_obfuscated_app() {
    let scratch = Scratch::new();
    let rules = "-keep class app.Main { *; }\n-dontoptimize".into();
    let options = DexOptions { rules, ..DexOptions::default() };
    for (name, version, sign) in [("old", "base", '+'), ("new", "fix", '-')] {
        let main = "package app; public class Main { public int total(int sum) { return new Price().less(sum); } }";
        let price = format!("package app; class Price {{ int less(int sum) {{ return sum {sign} 5; }} }}");
        let built = r8(21, &[main, &price], &options);
        scratch.write(&format!("{name}.apk"), app(version).dexes(&built.dexes).build());
        scratch.write(&format!("{name}.txt"), built.mapping);
    }
    assert_same_output(&scratch, &format!("{DIFF} --old-mapping old.txt --new-mapping new.txt"));
}

#[test]
fn for_real_apps() {
    let scratch = Scratch::new();
    for pair in apidemos_pairs() {
        fs::copy(pair.old, scratch.path("old.apk")).unwrap();
        fs::copy(pair.new, scratch.path("new.apk")).unwrap();
        assert_same_output(&scratch, &format!("{DIFF} --tinker-id base --new-tinker-id fix"));
    }
}

#[test]
fn from_the_other_commands() {
    let scratch = Scratch::new();
    scratch.expect(DIFF, 0, &[]);
    assert_same_output(&scratch, &format!("apply old.apk {PATCH} --out out"));
    assert_same_output(&scratch, &format!("inspect {PATCH} --base old.apk --out out"));
    assert_same_output(&scratch, "ids old.apk --out out");
}
