//! Writes resource tables and compiled XML.

mod overlay;
mod realign;
mod string_pool;
mod xml;

pub use overlay::{OverlayEntry, OverlayPackage, OverlayType};
pub use realign::realign;
pub use xml::{bare_manifest, renumber_xml};

fn set_u32(out: &mut [u8], at: usize, value: u32) {
    out[at..at + 4].copy_from_slice(&value.to_le_bytes());
}

fn push_u32s(out: &mut Vec<u8>, values: impl IntoIterator<Item = u32>) {
    out.extend(values.into_iter().flat_map(u32::to_le_bytes));
}

fn pad(out: &mut Vec<u8>) {
    out.resize(out.len().next_multiple_of(4), 0);
}

/// Starts a chunk, and gives what [`close_chunk`] needs.
fn open_chunk(out: &mut Vec<u8>, kind: u16, header_size: usize) -> usize {
    push_u32s(out, [u32::from(kind) | (header_size as u32) << 16, 0]);
    out.len() - 8
}

/// Fills in the size of the chunk that starts at `start` and runs to the end of `out`.
fn close_chunk(out: &mut [u8], start: usize) {
    set_u32(out, start + 4, (out.len() - start) as u32);
}
