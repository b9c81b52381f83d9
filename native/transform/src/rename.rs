//! Gives classes other names.

use std::collections::BTreeMap;

use hotpatch_app::Result;
use hotpatch_app::apk::DexFile;
use hotpatch_dex::draft;

/// A draft of the file, with the descriptors that `names` gives. `None` if it mentions none of those classes.
pub fn rename_classes(file: &DexFile, names: &BTreeMap<Vec<u8>, Vec<u8>>) -> Result<Option<DexFile>> {
    let renamed = draft::rename_classes(file.dex(), |descriptor| names.get(descriptor).cloned());
    renamed.map(|bytes| file.edited(bytes)).transpose()
}
