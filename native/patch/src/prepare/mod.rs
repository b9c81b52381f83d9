//! The work behind the Gradle plugin's tasks: what an Android build needs so that its APK can be patched, or be a
//! patch. Each job is the JSON that its task sends, and has a `run`.

mod apks;
mod archive;
mod base;
mod baseline;
mod error;
mod features;
mod files;
mod manifest;
mod mapping;
mod moved_packages;
mod pairing;
mod patchable;
mod patches;
mod pin;
mod publics;
mod r8_setup;
mod r8_steps;
mod rules;
mod shipping;
mod updates;
mod wiring;

use serde::Serialize;

pub use apks::ManifestValue;
pub use archive::ArchiveBaseline;
pub use base::CheckBase;
pub use error::PrepareError;
pub use manifest::{StampManifest, StampSplits};
pub use patchable::{Diagnose, GuardClasses, IsolateLoader, PrepareLive};
pub use patches::MakePatches;
pub use pin::PinIds;
pub use r8_steps::{FinishR8, StartR8};
pub use rules::{KeepRules, MainDexRules};
pub use shipping::{ChangeOffers, PublishPatches, ShowOffers};

type Result<T, E = PrepareError> = std::result::Result<T, E>;

/// Something for the build's log. Jobs add these as they go, so that they outlive a later error.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Message {
    Note(String),
    Warning(String),
}
