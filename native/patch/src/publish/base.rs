//! The names under which a base's patches are published. `runtime/update` works out the same.

use std::path::{Path, PathBuf};

use hotpatch_apk::Archive;
use hotpatch_app::apk::{Apk, FLAVOR, TABLE};
use hotpatch_meta::TINKER_ID;
use hotpatch_pipeline::explain::report::sha256;
use hotpatch_res::Manifest;

use super::index::Index;
use crate::{Error, Result};

/// Flavors often share their application id and their `tinkerId`.
pub(crate) fn base_id(manifest: &Manifest) -> Option<String> {
    let id = manifest.meta_data(TINKER_ID)?;
    let id = id.strip_prefix("tinker_id_").unwrap_or(&id);
    Some(match manifest.meta_data(FLAVOR) {
        Some(flavor) => format!("{id}-{}", flavor.strip_prefix("flavor_").unwrap_or(&flavor)),
        None => id.into(),
    })
}

/// What a file system or a server could mistake is escaped, and not with `%`, which a URL would have to escape again.
pub(super) fn folder_name(id: &str) -> String {
    let spell = |(place, byte): (usize, u8)| {
        let is_inner_dot = byte == b'.' && place != 0 && place != id.len() - 1;
        match byte.is_ascii_alphanumeric() || b"_+-".contains(&byte) || is_inner_dot {
            true => char::from(byte).to_string(),
            false => format!("~{byte:02X}"),
        }
    };
    id.bytes().enumerate().map(spell).collect()
}

pub(super) fn folder_of(root: &Path, index: &Index) -> PathBuf {
    root.join(folder_name(&index.application)).join(folder_name(&index.base))
}

/// The index of a base for which nothing is published yet.
pub(super) fn first_index(path: &Path) -> Result<Index> {
    let apk = Apk::open(path)?;
    let base = base_id(&apk.manifest).filter(|id| !id.is_empty() && !apk.manifest.package.is_empty());
    let base = base.ok_or_else(|| {
        let file = path.display();
        Error::Setting(format!(
            "{file} has no TINKER_ID, by which a phone would ask. Give a base that the plugin built."
        ))
    })?;
    Ok(Index::empty(apk.manifest.package.clone(), base, build_digest(&apk.archive)))
}

/// Of what a patch is a diff against, and so neither of the signature nor of a store's channel file.
fn build_digest(apk: &Archive) -> String {
    let is_patched = |name: &str| name == TABLE || name.ends_with(".dex") || name.starts_with("lib/");
    let entries = apk.entries().iter().filter(|entry| is_patched(&entry.name));
    let mut lines: Vec<String> = entries.map(|entry| format!("{} {}\n", entry.name, entry.crc)).collect();
    lines.sort();
    sha256(lines.concat().as_bytes())[..16].into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_id_leaves_its_folder() {
        let names = ["1.0+7", "..", "a/b c", "版~"].map(folder_name);
        assert_eq!(names, ["1.0+7", "~2E~2E", "a~2Fb~20c", "~E7~89~88~7E"]);
    }
}
