//! Writes the container.

use libdeflater::{CompressionLvl, Compressor};

use super::words::common_prefix;
use super::{Effort, Span};

const MAGIC: &[u8] = b"MicroMsg";
const QUICK_LEVEL: i32 = 2;
const FINAL_LEVEL: i32 = 9;
const SMALLEST_LEVEL: i32 = 12;

/// A diff before compression.
pub(super) struct Blocks {
    control: Vec<u8>,
    differences: Vec<u8>,
    literals: Vec<u8>,
}

impl Blocks {
    pub(super) fn new(old: &[u8], new: &[u8], spans: &[Span]) -> Self {
        let mut control = Vec::new();
        let mut differences = vec![0; spans.iter().map(|span| span.len).sum()];
        let mut literals = Vec::new();
        let mut written = 0;
        for (index, &span) in spans.iter().enumerate() {
            let next = spans.get(index + 1).copied().unwrap_or(Span { old: span.old_end(), new: new.len(), len: 0 });
            subtract(&new[span.new..span.new_end()], &old[span.old..span.old_end()], &mut differences[written..]);
            written += span.len;
            literals.extend_from_slice(&new[span.new_end()..next.new]);
            // Both files are under 2 GiB, so every value fits.
            let triple = [span.len as i32, (next.new - span.new_end()) as i32, next.old as i32 - span.old_end() as i32];
            control.extend(triple.into_iter().flat_map(i32::to_be_bytes));
        }
        Self { control, differences, literals }
    }

    pub(super) fn triples(&self) -> usize {
        self.control.len() / 12
    }

    /// Good enough to choose between two diffs of the same files.
    pub(super) fn rough_size(&self) -> usize {
        self.compressed(QUICK_LEVEL).iter().map(Vec::len).sum()
    }

    pub(super) fn container(&self, effort: Effort) -> Vec<u8> {
        let level = if effort == Effort::Smallest { SMALLEST_LEVEL } else { FINAL_LEVEL };
        let [control, differences, literals] = self.compressed(level);
        let result_size = self.differences.len() + self.literals.len();
        let sizes = [control.len(), differences.len(), result_size].map(|size| (size as u64).to_be_bytes());
        [MAGIC, sizes.as_flattened(), &control, &differences, &literals].concat()
    }

    fn compressed(&self, level: i32) -> [Vec<u8>; 3] {
        [&self.control, &self.differences, &self.literals].map(|block| gzip(block, level))
    }
}

/// Zeros are not written, so the pages of an unchanged stretch never become resident.
fn subtract(new: &[u8], old: &[u8], zeroed: &mut [u8]) {
    let mut position = common_prefix(new, old);
    while position < new.len() {
        zeroed[position] = new[position].wrapping_sub(old[position]);
        position += 1 + common_prefix(&new[position + 1..], &old[position + 1..]);
    }
}

fn gzip(block: &[u8], level: i32) -> Vec<u8> {
    let mut compressor = Compressor::new(CompressionLvl::new(level).unwrap_or_default());
    let mut compressed = vec![0; compressor.gzip_compress_bound(block.len())];
    let size = compressor.gzip_compress(block, &mut compressed).expect("the buffer has the size of the bound");
    compressed.truncate(size);
    compressed
}
