//! Reads and writes zips, opens keystores and signs JARs.
//!
//! An [`Archive`] lends out the entries of an existing zip. [`Packed`] compresses one new entry, so that many can be
//! compressed in parallel, and [`write_zip`] joins them.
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

mod cursor;
mod error;
pub mod limits;
mod zip;

pub use error::{Error, Result, ZipFault};
pub use zip::{Archive, Effort, Entry, Packed, crc32, deflate, write_zip};
