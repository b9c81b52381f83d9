//! Sends a library or a resource whole or as a diff, whichever is smaller once compressed.

use hotpatch_apk::Entry;
use hotpatch_delta::bsdiff::{self, Effort};

use super::{Payload, custom_diff};
use crate::finding::Finding;
use crate::request::CustomDiff;
use crate::settings::Settings;
use crate::{Error, Result};

/// What a diff costs besides its bytes: the digests in its line of the meta file.
const DIFF_OVERHEAD: u64 = 32;

/// The libraries or the resources of a patch.
#[derive(Default)]
pub(super) struct Files {
    pub payloads: Vec<Payload>,
    pub has_diffs: bool,
    pub findings: Vec<Finding>,
}

pub(super) struct FilePayload {
    pub payload: Payload,
    /// The diff's MD5, if it is a diff.
    pub diff_md5: Option<String>,
}

/// A file that must reach the device.
pub(super) struct Candidate<'a> {
    pub name: &'a str,
    /// In the new APK.
    pub entry: &'a Entry,
    /// The base's content, where a diff against it is allowed.
    pub old: Option<&'a [u8]>,
    pub new: &'a [u8],
}

impl Candidate<'_> {
    pub fn cheapest(&self, custom: Option<&CustomDiff>, settings: &Settings<'_>) -> Result<FilePayload> {
        let Self { name, entry, old, new } = *self;
        let whole = || FilePayload { payload: Payload::new(name, new), diff_md5: None };
        // A diff is compressed within, and its digest is signed, so all forms of a patch share it.
        let effort = if settings.wants_smallest() { Effort::Smallest } else { Effort::Quick };
        let diff = match (old, custom) {
            (Some(old), Some(custom)) => custom_diff::diff(custom, name, old, new)?,
            (Some(old), None) if !old.is_empty() && new.len() > 200 => bsdiff::diff_with(old, new, effort)
                .map_err(|error| Error::Diff { entry: name.into(), cause: error.to_string() })?,
            _ => return Ok(whole()),
        };
        let diff = FilePayload { payload: Payload::new(name, &diff), diff_md5: Some(crate::meta::md5(&diff)) };
        let cost = diff.payload.packed.compressed_size() + DIFF_OVERHEAD;
        // Compressing a large file only to learn that it loses is most of the work, so rule that out first.
        let whole_at_least = if entry.stored { entry.size / 64 } else { entry.compressed_size / 2 };
        if cost < whole_at_least {
            return Ok(diff);
        }
        let whole = whole();
        Ok(if cost < whole.payload.packed.compressed_size() { diff } else { whole })
    }
}
