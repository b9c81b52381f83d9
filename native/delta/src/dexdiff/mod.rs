//! DexDiff: for each section of a dex, the items to delete and the items to add.
//!
//! The device copies all other items and renumbers their references, with faults of its own. [`encode`] does not list
//! those faults. It runs each item through the same model of the device as [`apply`], and sends every item that would
//! not come out right.

mod apply;
mod carry;
mod encode;
mod finish;
mod format;
mod instructions;

pub use apply::apply;
pub use encode::{Encoded, encode};

use hotpatch_dex::Version;

use crate::Release;

/// The size that a diff states for its result. `None` if it is no DexDiff.
pub fn result_size(diff: &[u8]) -> Option<u32> {
    format::Header::read(&mut hotpatch_dex::bytes::Cursor::new(diff, 0)).ok().map(|header| header.size)
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("Tinker {release} cannot rebuild dex {version}; Tinker {} and later can", Release::NEWER_DEX)]
    NewerDex { release: Release, version: Version },
    #[error("Tinker {0} cannot write a string of more than 65,535 bytes; Tinker {needed} and later can", needed = Release::LONG_STRINGS)]
    LongString(Release),
    /// The device would fail, or write an invalid file.
    #[error("Tinker cannot rebuild {0}")]
    Unsupported(&'static str),
    #[error("the diff was made for another dex file")]
    WrongBase,
    #[error("in the base's dex, {0}")]
    Base(hotpatch_dex::Error),
    #[error("in the diff, {0}")]
    Diff(#[from] hotpatch_dex::Error),
}
