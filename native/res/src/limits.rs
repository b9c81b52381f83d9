//! Caps on what a file may claim, far above real apps.

/// Levels of XML elements. Trees are compared and dropped recursively.
pub const MAX_DEPTH: usize = 256;

/// Bytes of names and values decoded from one file. A small file can refer to one long string very often.
pub const MAX_TEXT: usize = 256 << 20;

/// References followed before a chain counts as a loop. Android's own limit.
pub const MAX_REFERENCE_HOPS: usize = 20;

/// Levels of elements in XML source, whose parser needs more stack for each.
pub const MAX_SOURCE_DEPTH: usize = 128;
