//! What a patch changes, as its reader wants it: under original names, and with the reason for each change.

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Changes {
    /// The developer's come first, here and among the resources.
    pub classes: Vec<ChangedClass>,
    pub resources: Vec<ChangedResource>,
    /// Assets, libraries and other files that no resource names.
    pub files: Vec<ChangedFile>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Change {
    Added,
    Changed,
    Removed,
}

impl Change {
    pub(crate) fn of(in_base: bool, in_new: bool) -> Self {
        match (in_base, in_new) {
            (false, _) => Self::Added,
            (true, true) => Self::Changed,
            (true, false) => Self::Removed,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Changed => "changed",
            Self::Removed => "removed",
        }
    }
}

/// Why something differs. What hotpatch cannot explain otherwise is an edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Cause {
    Edit,
    Renamed,
    MovedIds,
    Bookkeeping,
    MovedLines,
    LineTables,
}

impl Cause {
    pub const ALL: [Self; 6] =
        [Self::Edit, Self::Renamed, Self::MovedIds, Self::Bookkeeping, Self::MovedLines, Self::LineTables];

    pub fn title(self) -> &'static str {
        match self {
            Self::Edit => "Edited",
            Self::Renamed => "Renamed or moved",
            Self::MovedIds => "Resource ids moved",
            Self::Bookkeeping => "Compiler's metadata",
            Self::MovedLines => "Line numbers moved",
            Self::LineTables => "Line tables refitted",
        }
    }

    /// What would remove it from the patch.
    pub fn remedy(self) -> Option<&'static str> {
        Some(match self {
            Self::Edit => return None,
            Self::Renamed => "Give hotpatch the mappings of both APKs, and do not give R8 the base's for the fix.",
            Self::MovedIds => "Build the fix with the base's resource ids, as the plugin does.",
            Self::Bookkeeping => "Build the fix with the compilers and the R8 setup that built the base.",
            Self::MovedLines => "Keep the lines below an edit where they were, and use the base's compilers.",
            Self::LineTables => "Build the base and the fix with the plugin, and leave stableClasses on.",
        })
    }
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChangedClass {
    pub name: String,
    pub change: Change,
    /// The first among its own and its members'.
    pub cause: Cause,
    /// What differs in the class's own declaration.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub aspects: Vec<&'static str>,
    pub members: Vec<ChangedMember>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChangedMember {
    /// `count` for a field, `add(int,int)` for a method.
    pub name: String,
    pub change: Change,
    pub cause: Cause,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub aspects: Vec<&'static str>,
    /// A static field's initial values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChangedResource {
    /// Such as `string/title`.
    pub name: String,
    pub change: Change,
    pub cause: Cause,
    /// One for each configuration that differs.
    pub values: Vec<ChangedValue>,
}

/// For a file, the values are its paths.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChangedValue {
    pub config: String,
    pub old: Option<String>,
    pub new: Option<String>,
    pub file: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ChangedFile {
    pub name: String,
    pub change: Change,
    pub old_size: Option<u64>,
    pub new_size: Option<u64>,
}

/// All changes that share a cause.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct CauseTotal {
    pub cause: Cause,
    pub title: &'static str,
    pub remedy: Option<&'static str>,
    pub classes: usize,
    pub resources: usize,
    /// The size of the methods that are sent for this cause, before compression.
    pub code_bytes: u64,
}
