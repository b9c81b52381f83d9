//! Bounds-checked reading of fixed-width fields.

/// The unread rest of a slice. Each read gives `None` where the slice ends too soon.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'data>(pub &'data [u8]);

impl<'data> Cursor<'data> {
    pub fn at(data: &'data [u8], offset: u64) -> Option<Self> {
        data.get(usize::try_from(offset).ok()?..).map(Self)
    }

    pub fn take(&mut self, length: impl TryInto<usize>) -> Option<&'data [u8]> {
        self.0.split_off(..length.try_into().ok()?)
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub fn u16_be(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u32_be(&mut self) -> Option<u32> {
        self.array().map(u32::from_be_bytes)
    }

    pub fn u16_le(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32_le(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64_le(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }
}
