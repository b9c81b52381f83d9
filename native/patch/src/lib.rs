//! Turns two APKs into a verified Tinker patch. This is hotpatch's public API, with one module for each job.
//!
//! | Job | Entry |
//! |---|---|
//! | Make a patch | [`make_patch`], which takes a [`Request`] and gives a [`Report`]. [`config`] reads a request from `tinker_config.xml`. |
//! | Try anyone's patch on a base | [`verify_patch`] and [`apply_patch`] |
//! | Publish a patch, roll it out and withdraw it | [`publish`] |
//! | Describe a patch | [`inspect_patch`] |
//! | Say whether an APK can be patched | [`doctor`] |
//! | Pin resource ids | [`ids`] |
//! | Steady R8's output | [`isolate`] and [`steady_lines`] |
//! | Prepare R8's output for fixes without a restart, or for Android 4 | [`live`] and [`pre_verification`] |
//! | Archive a release, and the plugin's other tasks | [`prepare`] |

mod alignment;
pub mod config;
pub mod doctor;
mod error;
pub mod ids;
mod inspect;
pub mod isolate;
pub mod live;
mod make;
pub mod mapping;
mod output;
pub mod pre_verification;
pub mod prepare;
pub mod publish;
mod r8_output;
mod replace;
mod verify;

pub use hotpatch_pipeline::open::request::{self, Options, Request};
pub use hotpatch_pipeline::stage::Stage;

pub use self::error::{Error, Result};
pub use self::inspect::{Inspection, inspect_patch};
pub use self::make::{make_patch, make_patch_watched, make_patch_with};
pub use self::r8_output::steady_lines;
pub use self::report::Report;
pub use self::verify::{Outcome, Signature, Trial, apply_patch, verify_patch};

/// What the checks found. Each kind has a stable code.
pub mod finding {
    pub use hotpatch_app::finding::{Code, Finding, Level, UnknownCode};
}

/// What a run found and wrote. One model, shown as text, as JSON and as a page.
pub mod report {
    pub use hotpatch_pipeline::explain::report::{
        Cause, CauseTotal, Change, ChangedClass, ChangedFile, ChangedMember, ChangedResource, ChangedValue, Changes,
        Counts, DeviceCost, Form, Input, Output, Part, PartSize, PatchEntry, Report, Style, Verdict,
    };
}
