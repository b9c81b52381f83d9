//! A zip or an APK, with every entry read.
#![no_main]

use hotpatch_apk::{Archive, crc32, signer_certificate};
use hotpatch_fuzz::accepted;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(archive) = accepted(Archive::from_bytes("fuzz.zip", input.to_vec())) else { return };
    for entry in archive.entries() {
        if let Some(content) = accepted(archive.read(entry)) {
            assert_eq!((content.len() as u64, crc32(&content)), (entry.size, entry.crc));
        }
    }
    accepted(signer_certificate(&archive));
});
