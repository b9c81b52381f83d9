//! bsdiff in Tinker's container, for native libraries and resources.
//!
//! A diff is a 32-byte header (a magic, the sizes of the first two blocks, the size of the result) and three gzip
//! blocks: control, differences and literals. Control is a series of triples: how many differences to add to the old
//! bytes at the cursor, how many literals follow, and how far the cursor then moves. Integers are big-endian.

mod apply;
mod index;
mod matcher;
mod unchanged;
mod words;
mod write;

pub use apply::apply;

/// The device holds each file in one Java array.
const MAX_SIZE: usize = i32::MAX as usize;
const HEADER_SIZE: usize = 32;
/// A matcher that switched no more often than this has not lost its way, so no other is tried.
const FEW_TRIPLES: usize = 8;

/// Why a diff cannot be made or applied.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("a file of {size} bytes is too large for bsdiff, whose limit on the device is 2 GiB")]
    TooLarge { size: usize },
    #[error("there is not enough memory for a bsdiff of {size} bytes")]
    OutOfMemory { size: usize },
    #[error("the bsdiff is damaged: its {part} at offset {offset:#x} {fault}")]
    Damaged { part: &'static str, offset: usize, fault: &'static str },
}

/// How hard the blocks of a diff are compressed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Quick,
    /// About a twentieth smaller, in several times as long.
    Smallest,
}

/// A diff that turns `old` into `new`. The same inputs give the same bytes.
pub fn diff(old: &[u8], new: &[u8]) -> Result<Vec<u8>, Error> {
    diff_with(old, new, Effort::Quick)
}

pub fn diff_with(old: &[u8], new: &[u8], effort: Effort) -> Result<Vec<u8>, Error> {
    let size = old.len().max(new.len());
    if size > MAX_SIZE {
        return Err(Error::TooLarge { size });
    }
    let index = index::Index::new(old, new)?;
    let blocks = |temper| write::Blocks::new(old, new, &matcher::align(old, new, &index, temper));
    let mut best = blocks(matcher::EAGER);
    if best.triples() > FEW_TRIPLES {
        best = std::cmp::min_by_key(best, blocks(matcher::STEADY), write::Blocks::rough_size);
    }
    drop(index);
    Ok(best.container(effort))
}

/// A stretch of the new file and the stretch of the old one that it equals or resembles.
#[derive(Debug, Clone, Copy, Default)]
struct Span {
    old: usize,
    new: usize,
    len: usize,
}

impl Span {
    fn old_end(self) -> usize {
        self.old + self.len
    }

    fn new_end(self) -> usize {
        self.new + self.len
    }
}
