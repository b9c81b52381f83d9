//! Where the bytes of a patch go, and what it asks of the device.

use serde::Serialize;

/// What an entry of the patch is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Part {
    Code,
    ResourceTable,
    Resources,
    Assets,
    Overlay,
    Libraries,
    /// Meta files and self-tests.
    Metadata,
    Signature,
    /// The bytes of the zip that belong to no entry.
    Container,
    /// The fixed code once more, for a running app.
    Live,
}

impl Part {
    pub fn title(self) -> &'static str {
        match self {
            Self::Code => "code",
            Self::ResourceTable => "resource table",
            Self::Resources => "resources",
            Self::Assets => "assets",
            Self::Overlay => "overlay",
            Self::Libraries => "libraries",
            Self::Metadata => "metadata",
            Self::Signature => "signature",
            Self::Container => "container",
            Self::Live => "live code",
        }
    }
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PartSize {
    pub part: Part,
    pub title: &'static str,
    pub size: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Form {
    Whole,
    Diff,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct PatchEntry {
    pub name: String,
    pub part: Part,
    pub form: Form,
    /// In the zip, with its headers.
    pub size: u64,
    /// Inflated.
    pub content_size: u64,
    /// Of the file that the device makes of it. `None` for a custom diff.
    pub result_size: Option<u64>,
}

/// Estimates in bytes.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct DeviceCost {
    /// The patch's own copy and the three that follow. What Android compiles from the code comes on top.
    pub storage: u64,
    pub code: u64,
    pub libraries: u64,
    pub resources: u64,
    /// The most that rebuilding one file holds: its old version, its diff and its result.
    pub memory: u64,
}
