//! The names and conventions of the files in a patch that tell the device what to do.

use md5::{Digest, Md5};

pub(crate) const PACKAGE_META: &str = "assets/package_meta.txt";
pub(crate) const DEX_META: &str = "assets/dex_meta.txt";
pub(crate) const SO_META: &str = "assets/so_meta.txt";
pub(crate) const RES_META: &str = "assets/res_meta.txt";
pub(crate) const COMPONENT_META: &str = "assets/inc_component_meta.txt";
pub(crate) const ARK_META: &str = "assets/arkHot_meta.txt";
pub(crate) const SELF_TEST_DEX: &str = "test.dex";
pub(crate) const SELF_TEST_ASSET: &str = "assets/only_use_to_test_tinker_resource.txt";

/// The device decodes a meta file in pieces of this size, which garbles a character that lies across two.
pub(crate) const PIECE: usize = 4096;

pub(crate) fn is_reserved(name: &str) -> bool {
    let own = [PACKAGE_META, DEX_META, SO_META, RES_META, COMPONENT_META, ARK_META, SELF_TEST_DEX, SELF_TEST_ASSET];
    own.contains(&name)
}

/// Whether the device demands a signature for this entry. That goes for an app's own files too.
pub(crate) fn must_be_signed(name: &str) -> bool {
    name.ends_with("meta.txt") && !name.starts_with("META-INF/")
}

pub(crate) fn md5(bytes: &[u8]) -> String {
    Md5::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The folder, which may be empty, and the file name.
pub(crate) fn split_path(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// What Android chooses a file's reader by, such as `.xml` or `.9.png`.
pub(crate) fn extension(path: &str) -> &str {
    let name = split_path(path).1;
    let start = name.rfind('.').unwrap_or(name.len());
    &name[name[..start].strip_suffix(".9").map_or(start, str::len)..]
}

/// Joins records, each ending in a line break, with blank lines where that keeps a character within one piece.
pub(crate) fn join_records(records: impl IntoIterator<Item = String>) -> Vec<u8> {
    let mut text = Vec::new();
    for record in records {
        let start = place(&record, text.len()).unwrap_or(text.len());
        text.resize(start, b'\n');
        text.extend(record.bytes());
    }
    text
}

/// The first offset from `earliest` at which no character of the record lies across two pieces.
fn place(record: &str, earliest: usize) -> Option<usize> {
    let fits_at = |&start: &usize| {
        (start.next_multiple_of(PIECE) - start..record.len()).step_by(PIECE).all(|at| record.is_char_boundary(at))
    };
    (earliest..earliest + PIECE).find(fits_at)
}

/// A block of `res_meta.txt`. No blank line may stand inside one, so a block that fits nowhere is cut into several.
pub(crate) fn block_records(title: &str, lines: &[String]) -> Vec<String> {
    let block = format!("{title}:{}\n{}\n", lines.len(), lines.join("\n"));
    if lines.len() == 1 || place(&block, 0).is_some() {
        return vec![block];
    }
    let (first, second) = lines.split_at(lines.len() / 2);
    [block_records(title, first), block_records(title, second)].concat()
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
