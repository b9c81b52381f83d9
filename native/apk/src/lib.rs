//! Reads and writes zips, opens keystores and signs JARs.
//!
//! An [`Archive`] lends out the entries of an existing zip. [`Packed`] compresses one new entry, so that many can be
//! compressed in parallel, and [`write_zip`] joins them. [`sign_jar`] makes the entries that sign others with a
//! [`SigningKey`]; [`verify_jar`] checks them, and [`signer_certificate`] tells who signed an APK.
//!
//! ```
//! use hotpatch_apk::{Archive, Effort, Packed, write_zip};
//!
//! let zip = write_zip(&[Packed::new("assets/note.txt", b"hello", Effort::Default)])?;
//! let archive = Archive::from_bytes("note.zip", zip)?;
//! assert_eq!(*archive.read(&archive.entries()[0])?, *b"hello");
//! # Ok::<(), hotpatch_apk::Error>(())
//! ```
#![deny(missing_docs)]

mod crypto;
mod cursor;
mod error;
mod keystore;
pub mod limits;
mod signature;
mod zip;

pub use error::{Error, KeystoreFault, Result, ZipFault};
pub use keystore::SigningKey;
pub use signature::{JarSignature, sign_jar, signer_certificate, verify_jar};
pub use zip::{Archive, Effort, Entry, Packed, crc32, deflate, write_zip};
