//! Turns two APKs into a verified Tinker patch.
//!
//! [`make_patch`] takes a [`Request`] through open, compare, check, plan, package and verify, and gives a [`Report`].
//! The other public modules serve the steps of a build that come before a patch.

mod check;
mod compare;
pub mod config;
pub mod doctor;
mod error;
mod explain;
pub mod finding;
mod flow;
pub mod ids;
mod inspect;
pub mod isolate;
mod limits;
pub mod mapping;
mod meta;
mod open;
mod original_names;
mod output;
mod overlay;
mod package;
mod pair;
mod pattern;
mod pipeline;
mod plan;
pub mod prepare;
mod r8_output;
pub mod report;
pub mod request;
mod settings;
mod stage;
mod verify;

pub use error::{Error, Result};
pub use inspect::{Inspection, inspect_patch};
pub use pipeline::{make_patch, make_patch_watched};
pub use r8_output::steady_lines;
pub use report::Report;
pub use request::Request;
pub use stage::Stage;
pub use verify::{Outcome, Signature, Trial, apply_patch, verify_patch};
