//! Checking the signatures that other tools write, and finding who signed an APK.

use std::fs;

use hotpatch_apk::limits::MAX_JAR_SIGNERS;
use hotpatch_apk::{Archive, JarSignature, sign_jar, signer_certificate, verify_jar};

use crate::tools::{
    FILES, PASSWORD, certificate, find, key, open, path, run, signed_zip, store, with_each_byte_changed, zip,
};

fn signature_by(aliases: &[&str]) -> Option<JarSignature> {
    let certificates = aliases.iter().map(|alias| certificate(alias)).collect();
    Some(JarSignature { certificates, signed: FILES.map(|(name, _)| name.to_owned()).into() })
}

fn write_unsigned(name: &str) {
    store("all.jks");
    fs::write(path(name), zip(FILES)).unwrap();
}

fn apksigner_key(alias: &str) -> String {
    format!("--ks all.jks --ks-pass pass:{PASSWORD} --ks-key-alias {alias}")
}

fn apksigner(name: &str, options: &str) -> Archive {
    write_unsigned(name);
    run(&format!("apksigner sign --v4-signing-enabled false {options} {name}"));
    open(fs::read(path(name)).unwrap())
}

fn jarsigner(name: &str, alias: &str, options: &str) -> Archive {
    run(&format!("jarsigner -keystore all.jks -storepass {PASSWORD} {options} {name} {alias}"));
    open(fs::read(path(name)).unwrap())
}

/// A copy in which the entry `name` has other content, or is gone.
fn replaced(archive: &Archive, name: &str, content: Option<&[u8]>) -> Archive {
    let others = archive.entries().iter().filter(|entry| entry.name != name);
    let others: Vec<_> = others.map(|entry| (entry.name.as_str(), archive.read(entry).unwrap())).collect();
    open(zip(others.iter().map(|(name, data)| (*name, &**data)).chain(content.map(|content| (name, content)))))
}

fn content(archive: &Archive, name: &str) -> Vec<u8> {
    archive.read(archive.entry(name).unwrap()).unwrap().into_owned()
}

#[test]
fn verifies_what_jarsigner_writes() {
    for (alias, extension, options) in [
        ("rsa", "RSA", "-digestalg SHA-1 -sigalg SHA1withRSA"),
        ("p384", "EC", "-digestalg SHA-512"),
        ("dsa2048", "DSA", "-sectionsonly"),
    ] {
        write_unsigned("jarsigner.apk");
        let archive = jarsigner("jarsigner.apk", alias, &format!("-sigfile X {options}"));
        assert_eq!(verify_jar(&archive).unwrap(), signature_by(&[alias]));
        assert_eq!(signer_certificate(&archive).unwrap(), Some(certificate(alias)));

        let forged = [&content(&archive, "META-INF/X.SF")[..], b"\r\n"].concat();
        let error = verify_jar(&replaced(&archive, "META-INF/X.SF", Some(&forged))).unwrap_err().to_string();
        assert!(error.contains(&format!("X.{extension}\": the signature does not match")), "{error}");
    }
}

#[test]
fn counts_only_entries_that_every_signer_covers() {
    write_unsigned("twice.apk");
    let once = jarsigner("twice.apk", "rsa", "");
    fs::write(path("twice.apk"), replaced(&once, "added", Some(b"later")).bytes()).unwrap();
    let mut signature = verify_jar(&jarsigner("twice.apk", "p256", "")).unwrap().unwrap();
    signature.certificates.sort_by_key(|found| *found != certificate("rsa"));
    assert_eq!(Some(signature), signature_by(&["rsa", "p256"]));
}

#[test]
fn checks_signers_up_to_the_limit() {
    let once = open(signed_zip(&FILES, &key("rsa"), 21));
    let with_signer = |archive: Archive, number: usize| {
        let archive = replaced(&archive, &format!("META-INF/{number}.SF"), Some(&content(&once, "META-INF/P.SF")));
        replaced(&archive, &format!("META-INF/{number}.RSA"), Some(&content(&once, "META-INF/P.RSA")))
    };
    let full = (1..MAX_JAR_SIGNERS).fold(open(once.bytes().to_vec()), with_signer);
    assert_eq!(verify_jar(&full).unwrap().unwrap().certificates.len(), MAX_JAR_SIGNERS);
    let error = verify_jar(&with_signer(full, MAX_JAR_SIGNERS)).unwrap_err().to_string();
    assert!(error.contains("more than the limit of 16 signers"), "{error}");
}

#[test]
fn verifies_what_apksigner_writes() {
    for (alias, min_sdk) in [("rsa", 14), ("p256", 21), ("dsa1024", 21)] {
        let archive = apksigner("apksigner.apk", &format!("--min-sdk-version {min_sdk} {}", apksigner_key(alias)));
        assert_eq!(verify_jar(&archive).unwrap(), signature_by(&[alias]));
        assert_eq!(signer_certificate(&archive).unwrap(), Some(certificate(alias)));
    }
}

#[test]
fn finds_the_first_v2_signer_without_a_jar_signature() {
    let signers = format!("{} --next-signer {}", apksigner_key("p256"), apksigner_key("rsa"));
    let schemes = "--v1-signing-enabled false --v3-signing-enabled false";
    let archive = apksigner("v2.apk", &format!("--min-sdk-version 24 {schemes} {signers}"));
    assert_eq!(verify_jar(&archive).unwrap(), None);
    assert_eq!(signer_certificate(&archive).unwrap(), Some(certificate("p256")));

    let mut damaged = archive.bytes().to_vec();
    damaged[find(archive.bytes(), b"APK Sig Block 42") - 8] ^= 1;
    assert!(signer_certificate(&open(damaged)).unwrap_err().to_string().contains("signing block"));
}

#[test]
fn finds_the_oldest_certificate_after_a_rotation() {
    store("all.jks");
    let (old, new) = (apksigner_key("rsa"), apksigner_key("p256"));
    run(&format!("apksigner rotate --out lineage --old-signer {old} --new-signer {new}"));
    let schemes = "--v1-signing-enabled false --v2-signing-enabled false";
    let archive = apksigner("rotated.apk", &format!("--min-sdk-version 28 {schemes} --lineage lineage {new}"));
    assert_eq!(signer_certificate(&archive).unwrap(), Some(certificate("rsa")));
}

#[test]
fn an_unsigned_zip_has_no_signer() {
    assert_eq!(verify_jar(&open(zip(FILES))).unwrap(), None);
    assert_eq!(signer_certificate(&open(zip(FILES))).unwrap(), None);
}

#[test]
fn notices_changes_to_what_is_signed_and_leaves_out_the_rest() {
    let archive = open(signed_zip(&FILES, &key("rsa"), 21));
    let error = |archive: Archive| verify_jar(&archive).unwrap_err().to_string();
    let (name, manifest) = (FILES[1].0, "META-INF/MANIFEST.MF");
    assert_eq!(verify_jar(&replaced(&archive, "added", Some(b"later"))).unwrap(), signature_by(&["rsa"]));
    assert!(error(replaced(&archive, name, None)).contains("dex_meta.txt\": it is signed but missing"));
    assert!(error(replaced(&archive, manifest, None)).contains("MANIFEST.MF\": it is signed but missing"));

    let changed = replaced(&archive, name, Some(b"other"));
    let matching_manifest = &sign_jar(&[FILES[0], (name, b"other")], &key("p256"), 21).unwrap()[0].1;
    assert!(error(replaced(&changed, manifest, Some(matching_manifest))).contains("MANIFEST.MF\": it has changed"));
    assert!(error(changed).contains("dex_meta.txt\": it has changed"));
}

#[test]
fn no_changed_byte_of_a_block_panics_and_none_of_its_signature_passes() {
    for (alias, extension) in [("rsa", "RSA"), ("p256", "EC"), ("dsa1024", "DSA")] {
        let (archive, name) = (open(signed_zip(&FILES, &key(alias), 21)), format!("META-INF/P.{extension}"));
        let block = content(&archive, &name);
        for (offset, changed) in with_each_byte_changed(&block).enumerate() {
            let verified = verify_jar(&replaced(&archive, &name, Some(&changed)));
            assert!(verified.is_err() || offset < block.len() - 40, "{alias} at {offset}");
        }
    }
}
