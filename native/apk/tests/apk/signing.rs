//! Our JAR signatures, judged by the JDK and apksigner.

use std::fs;

use base64ct::{Base64, Encoding};
use hotpatch_apk::{Error, crc32, sign_jar, verify_jar};

use crate::tools::{FILES, KEYS, certificate, key, open, path, read_with_jdk, run, signed_zip};

/// Each key at the API level that brings SHA-256, and at the lowest level that it works on.
const CASES: [(&str, u32, &str); 10] = [
    ("rsa", 18, "SHA-256"),
    ("rsa", 1, "SHA1"),
    ("p256", 21, "SHA-256"),
    ("p256", 18, "SHA1"),
    ("p384", 21, "SHA-256"),
    ("p521", 21, "SHA-256"),
    ("p521", 20, "SHA1"),
    ("dsa1024", 21, "SHA-256"),
    ("dsa1024", 1, "SHA1"),
    ("dsa2048", 21, "SHA-256"),
];

#[test]
fn the_jdk_and_apksigner_accept_each_key_from_its_lowest_api_level() {
    // The lengths put the break of a line at each place in a character.
    let mut names: Vec<_> =
        (0..4).map(|shift| format!("assets/{}{}", "x".repeat(shift), "资🔑é ".repeat(20))).collect();
    names.extend((63..66).map(|length| "n".repeat(length)));
    let files: Vec<_> = names.iter().map(|name| (name.as_str(), name.as_bytes())).chain(FILES).collect();

    let (mut jars, mut expected) = (Vec::new(), Vec::new());
    for (alias, min_sdk, digest) in CASES {
        let (jar, bytes) = (format!("ours-{alias}-{min_sdk}.apk"), signed_zip(&files, &key(alias), min_sdk));
        fs::write(path(&jar), &bytes).unwrap();
        run(&format!("apksigner verify -Werr --min-sdk-version {min_sdk} --max-sdk-version 25 {jar}"));

        let archive = open(bytes);
        assert_eq!(verify_jar(&archive).unwrap().unwrap().signed.len(), files.len());
        let manifest = String::from_utf8(archive.read(&archive.entries()[0]).unwrap().into_owned()).unwrap();
        assert!(manifest.contains(&format!("\n{digest}-Digest: ")), "{jar}: {manifest}");
        assert!(manifest.split_inclusive('\n').all(|line| line.len() <= 72));

        let signer = Base64::encode_string(&certificate(alias));
        expected.extend(files.iter().map(|(name, data)| format!("{jar}|{name}|{}|{signer}", crc32(data))));
        jars.push(jar);
    }
    assert_eq!(read_with_jdk(&jars).lines().filter(|line| !line.contains("|META-INF/")).collect::<Vec<_>>(), expected);
    assert!(run("jarsigner -verify ours-rsa-18.apk").contains("jar verified."));
}

#[test]
fn the_same_files_give_the_same_bytes_in_any_order() {
    for (alias, _) in KEYS {
        assert_eq!(
            sign_jar(&FILES, &key(alias), 21).unwrap(),
            sign_jar(&[FILES[1], FILES[0]], &key(alias), 21).unwrap()
        );
    }
}

#[test]
fn refuses_a_key_that_the_oldest_devices_cannot_check() {
    assert!(matches!(sign_jar(&FILES, &key("p256"), 17), Err(Error::KeyTooNew { needed: 18, .. })));
    assert!(matches!(sign_jar(&FILES, &key("dsa2048"), 20), Err(Error::KeyTooNew { needed: 21, .. })));
}

#[test]
fn refuses_names_that_a_manifest_cannot_hold() {
    let message = |files: &[(&str, &[u8])]| sign_jar(files, &key("p256"), 21).unwrap_err().to_string();
    assert!(message(&[("a\nName: b", b"")]).contains(r#"cannot hold the name "a\nName: b""#));
    assert!(message(&[FILES[0], FILES[0]]).contains("occurs twice"));
}
