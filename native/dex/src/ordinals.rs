//! Finds an item's place in its section from its offset in the file.

/// The ascending offsets of a section's items, with a quick way back from an offset to the item's ordinal.
#[derive(Clone, Default)]
pub struct Ordinals {
    offsets: Vec<u32>,
    /// For each block of the section, the first item that starts in or after it.
    firsts: Vec<u32>,
}

const BLOCK_BITS: u32 = 5;

impl Ordinals {
    pub fn new(offsets: Vec<u32>) -> Self {
        let mut firsts = Vec::new();
        for (ordinal, offset) in offsets.iter().enumerate() {
            firsts.resize(((offset - offsets[0]) >> BLOCK_BITS) as usize + 1, ordinal as u32);
        }
        Self { offsets, firsts }
    }

    pub fn offsets(&self) -> &[u32] {
        &self.offsets
    }

    /// The item that starts exactly at `offset`.
    #[inline]
    pub fn find(&self, offset: u32) -> Option<u32> {
        let block = offset.checked_sub(*self.offsets.first()?)? >> BLOCK_BITS;
        let first = *self.firsts.get(block as usize)? as usize;
        let ordinal = first + self.offsets[first..].iter().position(|&start| start >= offset)?;
        (self.offsets[ordinal] == offset).then_some(ordinal as u32)
    }
}
