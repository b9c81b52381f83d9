//! An APK as Android sees it, and the words that the crates above share.
//!
//! | Module | Holds |
//! |---|---|
//! | [`apk`] | An opened APK, which owns all that is read from it, and the entries that differ between two. |
//! | [`code`] | Classes across dex files, and how ART resolves and initialises them. |
//! | [`flow`] | What a method does with its values. |
//! | [`live`] | How a method that is prepared for live fixes looks. |
//! | [`loader`] | The classes that run before a patch is loaded, and the code that they reach. |
//! | [`resources`] | Resources and compiled XML by what they mean. |
//! | [`finding`] | What a check may have to say. A new kind of finding starts in `finding/codes.rs`. |
//!
//! Throughout, the *base* is the APK that users have installed, and the *fix* is the one that a patch turns it into.
//!
//! This crate is internal to hotpatch, and may change in any release.

pub mod apk;
pub mod code;
mod error;
pub mod finding;
pub mod flow;
pub mod limits;
pub mod live;
pub mod loader;
mod pair;
pub mod resources;
mod rewrites;
pub mod services;

pub use self::error::{Error, Result};
pub use self::pair::Pair;
pub use self::rewrites::{Alignment, PlainNumber, Rewrites};
