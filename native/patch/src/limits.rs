//! Refuses input that would take unreasonable time or memory, before any of it is inflated.

use std::cmp::Reverse;

use hotpatch_apk::{Archive, Entry};

use crate::compare::entries::EntryChange;
use crate::pipeline::Comparison;
use crate::settings::Role;
use crate::{Error, Result};

/// The largest meta file of a patch.
pub(crate) const MAX_META_SIZE: u64 = 16 << 20;
/// The most patterns in a patch's `res_meta.txt`. Each is tried on every entry of the base.
pub(crate) const MAX_PATTERNS: usize = 4096;
/// The device reads no zip64, and a patch needs a few entries of its own.
const MAX_CHANGED_FILES: usize = 65_000;
/// The most that those files may unpack to, together. The device has to write all of it.
const MAX_CHANGED_SIZE: u64 = 4 << 30;
/// Real content rarely shrinks by more.
const USUAL_RATIO: u64 = 100;
/// What the entries of one archive may unpack to beyond [`USUAL_RATIO`], together.
const MAX_EXCESS: u64 = 256 << 20;
/// The unit in which memory is tried. Smaller needs are not.
const PIECE: u64 = 64 << 20;

pub(crate) fn refuse_bomb(archive: &Archive) -> Result<()> {
    let excess = |entry: &Entry| entry.size.saturating_sub(entry.compressed_size.saturating_mul(USUAL_RATIO));
    let total: u64 = archive.entries().iter().map(excess).sum();
    let worst = archive.entries().iter().max_by_key(|entry| excess(entry)).filter(|_| total > MAX_EXCESS);
    let Some(Entry { name, header_offset, size, compressed_size, .. }) = worst else { return Ok(()) };
    let cause = format!(
        "entry {name:?} at offset {header_offset:#x} unpacks from {compressed_size} to {size} bytes, as in a zip bomb. \
         The limit for all entries together is {} MiB beyond {USUAL_RATIO} times their packed size. \
         Check that this is the right file, or store that content uncompressed",
        MAX_EXCESS >> 20
    );
    Err(Error::TooLarge { file: archive.label().into(), cause })
}

/// Makes sure that the changed libraries and resources fit a patch, and the memory.
pub(crate) fn require_room(comparison: &Comparison<'_>) -> Result<()> {
    let is_sent = |change: &&EntryChange<'_>| matches!(change.role, Role::Library | Role::Resource);
    let sent = comparison.entries.iter().filter(is_sent).filter_map(|it| Some((it.role, it.old, it.new?)));
    let sent: Vec<_> = sent.collect();
    let file = comparison.new.label();
    if sent.len() > MAX_CHANGED_FILES {
        let cause = format!(
            "{} changed files are more than the limit of {MAX_CHANGED_FILES} for a patch. Ship a full release",
            sent.len()
        );
        return Err(Error::TooLarge { file: file.into(), cause });
    }
    let size: u64 = sent.iter().map(|(_, _, new)| new.size).sum();
    if size > MAX_CHANGED_SIZE {
        let cause = format!(
            "the changed files unpack to {size} bytes, more than the limit of {} GiB for a patch. Ship a full release",
            MAX_CHANGED_SIZE >> 30
        );
        return Err(Error::TooLarge { file: file.into(), cause });
    }
    // Each thread holds both versions of a file, an index of the old one and the blocks of the diff.
    let at_work = sent.iter().map(|(_, old, new)| old.map_or(2 * new.size, |old| 4 * (old.size + new.size)));
    let mut needs: Vec<u64> = at_work.collect();
    needs.sort_unstable_by_key(|&size| Reverse(size));
    needs.truncate(rayon::current_num_threads());
    // Each form of the patch holds the added files, and verification holds all rebuilt resources at once.
    needs.push(sent.iter().filter(|it| it.1.is_none()).map(|it| 5 * it.2.compressed_size).sum());
    needs.push(sent.iter().filter(|it| it.0 == Role::Resource).map(|it| it.2.size).sum());
    require_memory(file, &needs)
}

/// Asks for the memory without touching it, because a failed allocation in mid-work would abort the host process.
pub(crate) fn require_memory(file: &str, needs: &[u64]) -> Result<()> {
    let total: u64 = needs.iter().sum();
    // In pieces, so that only a real cap refuses, and not the kernel's guess about one huge request.
    let pieces = (0..total / PIECE).map(|_| {
        let mut piece = Vec::<u8>::new();
        piece.try_reserve_exact(PIECE as usize).map(|()| std::hint::black_box(piece))
    });
    pieces.collect::<Result<Vec<_>, _>>().map(drop).map_err(|_| Error::TooLarge {
        file: file.into(),
        cause: format!(
            "its files need about {} MiB of memory, which is over this process's limit. Give it more memory",
            total >> 20
        ),
    })
}
