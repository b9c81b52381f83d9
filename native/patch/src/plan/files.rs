//! Sends a library or a resource whole or as a diff, whichever is smaller once compressed.

use hotpatch_apk::Entry;
use hotpatch_delta::bsdiff;

use super::{Payload, custom_diff};
use crate::report::Part;
use crate::request::CustomDiff;
use crate::{Error, Result};

/// What a diff costs besides its bytes: the digests in its line of the meta file.
const DIFF_OVERHEAD: u64 = 32;

/// The libraries or the resources of a patch.
#[derive(Default)]
pub(super) struct Files {
    pub payloads: Vec<Payload>,
    pub has_diffs: bool,
}

pub(super) struct FilePayload {
    pub payload: Payload,
    /// The diff's MD5, if it is a diff.
    pub diff_md5: Option<String>,
}

/// `old` is the base's content, where a diff against it is allowed. `entry` is the new APK's.
pub(super) fn cheapest(
    part: Part,
    entry: &Entry,
    old: Option<&[u8]>,
    new: &[u8],
    custom: Option<&CustomDiff>,
) -> Result<FilePayload> {
    let whole = || FilePayload { payload: Payload::new(part, &entry.name, new), diff_md5: None };
    let diff = match (old, custom) {
        (Some(old), Some(custom)) => custom_diff::diff(custom, &entry.name, old, new)?,
        (Some(old), None) if !old.is_empty() && new.len() > 200 => bsdiff::diff(old, new)
            .map_err(|error| Error::Diff { entry: entry.name.clone(), cause: error.to_string() })?,
        _ => return Ok(whole()),
    };
    let diff = FilePayload { payload: Payload::new(part, &entry.name, &diff), diff_md5: Some(crate::meta::md5(&diff)) };
    let cost = diff.payload.packed.compressed_size() + DIFF_OVERHEAD;
    // Compressing a large file only to learn that it loses is most of the work, so rule that out first.
    let whole_at_least = if entry.stored { entry.size / 64 } else { entry.compressed_size / 2 };
    if cost < whole_at_least {
        return Ok(diff);
    }
    let whole = whole();
    Ok(if cost < whole.payload.packed.compressed_size() { diff } else { whole })
}
