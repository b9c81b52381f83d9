//! Sends a library or a resource whole or as a diff, whichever is smaller once compressed.

use hotpatch_apk::{Entry, Packed};
use hotpatch_app::{Error, Result};
use hotpatch_delta::bsdiff::{self, Effort};
use hotpatch_meta::md5;

use super::payload;
use crate::open::{CustomDiff, Settings};

/// What a diff costs besides its bytes: the digests in its line of the meta file.
const DIFF_OVERHEAD: u64 = 32;

pub(super) struct FilePayload {
    pub payload: Packed,
    /// The diff's MD5, if it is a diff.
    pub diff_md5: Option<String>,
}

/// A file that must reach the device.
pub(super) struct Candidate<'a> {
    pub name: &'a str,
    /// In the fix.
    pub entry: &'a Entry,
    /// The base's content, where a diff against it is allowed.
    pub base: Option<&'a [u8]>,
    pub fix: &'a [u8],
}

impl Candidate<'_> {
    pub fn cheapest(&self, custom: Option<&CustomDiff>, settings: &Settings<'_>) -> Result<FilePayload> {
        let Self { name, entry, base, fix } = *self;
        let whole = || FilePayload { payload: payload(name, fix), diff_md5: None };
        // A diff is compressed within, and its digest is signed, so all forms of a patch share it.
        let effort = if settings.wants_smallest() { Effort::Smallest } else { Effort::Quick };
        let diff = match (base, custom) {
            (Some(base), Some(custom)) => super::custom_diff::diff(custom, name, base, fix)?,
            (Some(base), None) if !base.is_empty() && fix.len() > 200 => bsdiff::diff_with(base, fix, effort)
                .map_err(|error| Error::Diff { entry: name.into(), cause: error.to_string() })?,
            _ => return Ok(whole()),
        };
        let diff = FilePayload { payload: payload(name, &diff), diff_md5: Some(md5(&diff)) };
        let cost = diff.payload.compressed_size() + DIFF_OVERHEAD;
        // Compressing a large file only to learn that it loses is most of the work, so rule that out first.
        let whole_at_least = if entry.stored { entry.size / 64 } else { entry.compressed_size / 2 };
        if cost < whole_at_least {
            return Ok(diff);
        }
        let whole = whole();
        Ok(if cost < whole.payload.compressed_size() { diff } else { whole })
    }
}
