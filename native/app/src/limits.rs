//! Refuses input that would take unreasonable time or memory, before any of it is inflated.

use hotpatch_apk::{Archive, Entry};

use crate::{Error, Result};

/// Real content rarely shrinks by more.
const USUAL_RATIO: u64 = 100;
/// What the entries of one archive may unpack to beyond [`USUAL_RATIO`], together.
const MAX_EXCESS: u64 = 256 << 20;
/// The unit in which memory is tried. Smaller needs are not.
const PIECE: u64 = 64 << 20;

pub fn refuse_bomb(archive: &Archive) -> Result<()> {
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

/// Asks for the memory without touching it, because a failed allocation in mid-work would abort the host process.
pub fn require_memory(file: &str, needs: &[u64]) -> Result<()> {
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
