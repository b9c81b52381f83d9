//! A JKS or PKCS#12 keystore. A key that it yields is used to sign.
#![no_main]

use hotpatch_apk::{SigningKey, sign_jar};
use hotpatch_fuzz::accepted;
use sha1::{Digest, Sha1};

const PASSWORD: &str = "password";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let store = with_jks_checksum(input).unwrap_or_else(|| input.to_vec());
    if let Some(key) = accepted(SigningKey::from_store(&store, PASSWORD, "key", PASSWORD)) {
        accepted(sign_jar(&[("a.txt", b"a")], &key, 21));
    }
});

/// No mutation would get past the checksum otherwise.
fn with_jks_checksum(store: &[u8]) -> Option<Vec<u8>> {
    let (body, _) = store.split_last_chunk::<20>().filter(|_| store.starts_with(&[0xfe, 0xed]))?;
    let password: Vec<u8> = PASSWORD.encode_utf16().flat_map(u16::to_be_bytes).collect();
    Some([body, &Sha1::digest([&password[..], b"Mighty Aphrodite", body].concat())].concat())
}
