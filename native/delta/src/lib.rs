//! DexDiff and bsdiff, as Tinker's device library applies them.

pub mod bsdiff;
pub mod dexdiff;
mod runtime;

pub use runtime::{NotARelease, Release, Runtime};
