//! Writes resource tables.

mod realign;
mod string_pool;

pub use realign::realign;

fn set_u32(out: &mut [u8], at: usize, value: u32) {
    out[at..at + 4].copy_from_slice(&value.to_le_bytes());
}

fn push_u32s(out: &mut Vec<u8>, values: impl IntoIterator<Item = u32>) {
    out.extend(values.into_iter().flat_map(u32::to_le_bytes));
}

fn pad(out: &mut Vec<u8>) {
    out.resize(out.len().next_multiple_of(4), 0);
}

/// Fills in the size of the chunk that starts at `start` and runs to the end of `out`.
fn close_chunk(out: &mut [u8], start: usize) {
    set_u32(out, start + 4, (out.len() - start) as u32);
}
