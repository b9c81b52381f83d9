//! JAR signatures, and the signer of an APK.
//!
//! The manifest holds a digest of each signed entry, a signature file holds a digest of the manifest, and a PKCS#7
//! block signs the signature file.

mod block;
mod manifest;
mod sign;
mod signer;
mod verify;

pub use sign::sign_jar;
pub use signer::signer_certificate;
pub use verify::{JarSignature, verify_jar};

use std::borrow::Cow;
use std::fmt::Display;

use crate::error::{Error, Result};
use crate::limits::MAX_SIGNING_FILE_SIZE;
use crate::zip::{Archive, Entry};

const FOLDER: &str = "META-INF/";
const MANIFEST: &str = "META-INF/MANIFEST.MF";

/// The two entries that one signer adds.
struct SignerFiles<'archive> {
    signature_file: &'archive Entry,
    block: &'archive Entry,
}

fn signer_files(archive: &Archive) -> impl Iterator<Item = SignerFiles<'_>> {
    archive.entries().iter().filter_map(|block| {
        let (stem, extension) = block.name.strip_prefix(FOLDER)?.rsplit_once('.')?;
        if stem.contains('/') || !matches!(extension, "RSA" | "DSA" | "EC") {
            return None;
        }
        Some(SignerFiles { signature_file: archive.entry(&format!("{FOLDER}{stem}.SF"))?, block })
    })
}

fn read_signing_file<'archive>(archive: &'archive Archive, entry: &Entry) -> Result<Cow<'archive, [u8]>> {
    if entry.size > MAX_SIGNING_FILE_SIZE {
        let cause = format!("{} bytes are more than the limit of {MAX_SIGNING_FILE_SIZE}", entry.size);
        return Err(entry_error(archive, &entry.name, cause));
    }
    archive.read(entry)
}

fn entry_error(archive: &Archive, name: &str, cause: impl Display) -> Error {
    Error::Signature { file: archive.label().to_owned(), place: format!("entry {name:?}"), cause: cause.to_string() }
}
