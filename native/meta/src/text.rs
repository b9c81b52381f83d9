//! What the meta files have in common: how the device decodes them, their comma-separated lines, and digests.

use md5::{Digest, Md5};

use crate::names::split_path;

/// The largest meta file that hotpatch reads.
pub const MAX_META_SIZE: u64 = 16 << 20;
/// The device decodes a meta file in pieces of this size, which garbles a character that lies across two.
const PIECE: usize = 4096;
/// Stands in a line for a digest or a CRC that does not apply.
const ABSENT: &str = "0";

/// Why a meta file cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub(crate) String);

/// In hexadecimal, as the meta files state it.
pub fn md5(bytes: &[u8]) -> String {
    Md5::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn decode(bytes: &[u8]) -> String {
    bytes.chunks(PIECE).map(String::from_utf8_lossy).collect()
}

/// Java's `trim`.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|character| character <= ' ')
}

pub(crate) fn optional(field: String) -> Option<String> {
    (field != ABSENT).then_some(field)
}

pub(crate) fn or_absent(field: Option<&String>) -> &str {
    field.map_or(ABSENT, String::as_str)
}

/// For each line, the path that its first two fields name, and the other fields. Like the device, this skips a line
/// that has too few.
pub(crate) fn read_lines<const N: usize>(bytes: &[u8]) -> Vec<(String, [String; N])> {
    let read = |line: &str| {
        let mut fields = line.splitn(N + 2, ',').map(trim);
        let (name, folder) = (fields.next()?, fields.next()?);
        let path = if folder.is_empty() { name.into() } else { format!("{folder}/{name}") };
        Some((path, fields.map(String::from).collect::<Vec<_>>().try_into().ok()?))
    };
    decode(bytes).split('\n').filter_map(read).collect()
}

/// A line for [`read_lines`].
pub(crate) fn line(path: &str, fields: &[&str]) -> String {
    let (folder, name) = split_path(path);
    format!("{name},{folder},{}\n", fields.join(","))
}

/// Joins records, each ending in a line break, with blank lines where that keeps a character within one piece.
pub(crate) fn join_records(records: impl IntoIterator<Item = String>) -> Vec<u8> {
    let mut text = Vec::new();
    for record in records {
        let start = safe_offset(&record, text.len()).unwrap_or(text.len());
        text.resize(start, b'\n');
        text.extend(record.bytes());
    }
    text
}

/// The first offset from `earliest` at which no character of the record lies across two pieces.
pub(crate) fn safe_offset(record: &str, earliest: usize) -> Option<usize> {
    let fits_at = |&start: &usize| {
        (start.next_multiple_of(PIECE) - start..record.len()).step_by(PIECE).all(|at| record.is_char_boundary(at))
    };
    (earliest..earliest + PIECE).find(fits_at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_character_lies_across_two_pieces() {
        let records = (0..2000).map(|number| format!("lib/资源{number}.so\n"));
        let text = join_records(records.clone());
        assert!(text.chunks(PIECE).all(|piece| str::from_utf8(piece).is_ok()));
        assert!(records.collect::<String>().as_bytes().chunks(PIECE).any(|piece| str::from_utf8(piece).is_err()));
    }
}
