//! The files of a signed JAR, zipped here so that no CRC stops a mutation, and an APK signing block.
#![no_main]

use hotpatch_apk::{Archive, Packed, signer_certificate, verify_jar, write_zip};
use hotpatch_fuzz::{accepted, files};

const NAMES: [&str; 4] = ["META-INF/MANIFEST.MF", "META-INF/KEY.SF", "META-INF/KEY.RSA", "a.txt"];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [contents @ .., signing_block] = files::<5>(input);
    let entries: Vec<Packed> = NAMES.iter().zip(contents).map(|(name, data)| Packed::stored(name, data)).collect();
    let zip = with_signing_block(write_zip(&entries).unwrap(), signing_block);
    let Some(archive) = accepted(Archive::from_bytes("fuzz.apk", zip)) else { return };
    accepted(verify_jar(&archive));
    accepted(signer_certificate(&archive));
});

/// Puts the block before the directory, whose offset is the last field but one of the zip.
fn with_signing_block(mut zip: Vec<u8>, block: &[u8]) -> Vec<u8> {
    let field = zip.len() - 6..zip.len() - 2;
    let directory = u32::from_le_bytes(zip[field.clone()].try_into().unwrap());
    zip[field].copy_from_slice(&(directory + block.len() as u32).to_le_bytes());
    let (entries, rest) = zip.split_at(directory as usize);
    [entries, block, rest].concat()
}
