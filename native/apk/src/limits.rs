//! Caps on what is read from input. Each is far above what real apps need.

/// The most entries that an archive may list.
pub const MAX_ENTRIES: u64 = 500_000;

/// The largest entry whose content can be read. A larger one may still be listed and compared as stored.
pub const MAX_ENTRY_SIZE: u64 = 1 << 30;

/// The most that the entries of one archive may unpack to, together.
pub const MAX_TOTAL_SIZE: u64 = 16 << 30;

/// Deflate spends at least two bits on 258 bytes, so a header that claims a higher ratio is false.
pub(crate) const MAX_DEFLATE_RATIO: u64 = 1032;
