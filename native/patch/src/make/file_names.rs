//! Which entries of a zip can be files on this system. A zip allows names that a file system does not.

use std::collections::BTreeMap;

const LONGEST_NAME: usize = 255;
/// As they are set up by default.
const IGNORES_CASE: bool = cfg!(any(windows, target_os = "macos"));

/// Leaves out each entry whose name is not allowed, or would be the same file or folder as another's.
pub(super) fn storable(mut entries: BTreeMap<String, Vec<u8>>) -> BTreeMap<String, Vec<u8>> {
    let on_disk = |name: &str| if IGNORES_CASE { name.to_lowercase() } else { name.to_owned() };
    entries.retain(|name, _| name.split('/').all(is_allowed));
    let mut uses = BTreeMap::<String, usize>::new();
    for name in entries.keys() {
        let folders = name.match_indices('/').map(|(end, _)| &name[..end]);
        folders.chain([name.as_str()]).for_each(|path| *uses.entry(on_disk(path)).or_default() += 1);
    }
    entries.retain(|name, _| uses[&on_disk(name)] == 1);
    entries
}

fn is_allowed(name: &str) -> bool {
    (1..=LONGEST_NAME).contains(&name.len()) && (!cfg!(windows) || is_allowed_on_windows(name))
}

fn is_allowed_on_windows(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let is_device = matches!(
        stem.as_bytes(),
        b"CON" | b"PRN" | b"AUX" | b"NUL" | [b'C', b'O', b'M', b'0'..=b'9'] | [b'L', b'P', b'T', b'0'..=b'9']
    );
    !is_device && !name.ends_with(['.', ' ']) && !name.contains(['<', '>', ':', '"', '\\', '|', '?', '*'])
}
