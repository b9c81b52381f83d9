//! What a run found and wrote.

mod text;

use std::path::PathBuf;

use serde::Serialize;

pub(crate) use self::text::finding_lines;
use crate::finding::Finding;
use crate::open::TABLE;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Report {
    pub base: Input,
    pub new: Input,
    /// The release of Tinker that the patch is made for. `None` if it suits any.
    pub runtime: Option<String>,
    /// The gravest first.
    pub findings: Vec<Finding>,
    pub classes: Counts,
    pub resources: Counts,
    pub libraries: Counts,
    /// The entries of the signed patch, or of the unsigned one if there is no other.
    pub entries: Vec<PatchEntry>,
    /// The files written. The last is the one to ship.
    pub outputs: Vec<Output>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Input {
    pub path: PathBuf,
    pub tinker_id: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Counts {
    pub added: usize,
    pub changed: usize,
    pub removed: usize,
}

impl Counts {
    /// Counts things by whether the base and the new APK have them.
    pub(crate) fn of(presence: impl Iterator<Item = (bool, bool)>) -> Self {
        let mut counts = Self::default();
        for (in_base, in_new) in presence {
            *(if !in_base {
                &mut counts.added
            } else if in_new {
                &mut counts.changed
            } else {
                &mut counts.removed
            }) += 1;
        }
        counts
    }
}

/// What an entry of the patch is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Part {
    Code,
    ResourceTable,
    Resources,
    Assets,
    Libraries,
    /// Meta files and self-tests.
    Metadata,
    Signature,
}

impl Part {
    pub(crate) fn of_resource(name: &str) -> Self {
        match name {
            TABLE => Self::ResourceTable,
            _ if name.starts_with("assets/") => Self::Assets,
            _ => Self::Resources,
        }
    }
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PatchEntry {
    pub name: String,
    pub part: Part,
    /// In the zip, with its headers.
    pub size: u64,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Output {
    pub path: PathBuf,
    pub size: u64,
}
