//! Makes sure that the changed libraries and resources fit a patch, and the memory, before any is inflated.

use std::cmp::Reverse;

use hotpatch_apk::Entry;
use hotpatch_app::apk::Role;
use hotpatch_app::limits::require_memory;
use hotpatch_app::{Error, Result};

use crate::compare::Changes;

/// The device reads no zip64, and a patch needs a few entries of its own.
const MAX_CHANGED_FILES: usize = 65_000;
/// The most that those files may unpack to, together. The device has to write all of it.
const MAX_CHANGED_SIZE: u64 = 4 << 30;

struct Sent<'a> {
    role: Role,
    base: Option<&'a Entry>,
    fix: &'a Entry,
}

pub fn require_room(changes: &Changes<'_>) -> Result<()> {
    let files = changes.entries.iter().filter(|change| matches!(change.role, Role::Library | Role::Resource));
    let sent: Vec<Sent<'_>> =
        files.filter_map(|it| Some(Sent { role: it.role, base: it.base, fix: it.fix? })).collect();
    let file = changes.fix.label();
    if sent.len() > MAX_CHANGED_FILES {
        let cause = format!(
            "{} changed files are more than the limit of {MAX_CHANGED_FILES} for a patch. Ship a full release",
            sent.len()
        );
        return Err(Error::TooLarge { file: file.into(), cause });
    }
    let size: u64 = sent.iter().map(|it| it.fix.size).sum();
    if size > MAX_CHANGED_SIZE {
        let cause = format!(
            "the changed files unpack to {size} bytes, more than the limit of {} GiB for a patch. Ship a full release",
            MAX_CHANGED_SIZE >> 30
        );
        return Err(Error::TooLarge { file: file.into(), cause });
    }
    // Each thread holds both versions of a file, an index of the base's and the blocks of the diff.
    let at_work =
        sent.iter().map(|Sent { base, fix, .. }| base.map_or(2 * fix.size, |base| 4 * (base.size + fix.size)));
    let mut needs: Vec<u64> = at_work.collect();
    needs.sort_unstable_by_key(|&size| Reverse(size));
    needs.truncate(rayon::current_num_threads());
    // Each form of the patch holds the added files, and verification holds all rebuilt resources at once.
    needs.push(sent.iter().filter(|it| it.base.is_none()).map(|it| 5 * it.fix.compressed_size).sum());
    needs.push(sent.iter().filter(|it| it.role == Role::Resource).map(|it| it.fix.size).sum());
    require_memory(file, &needs)
}
