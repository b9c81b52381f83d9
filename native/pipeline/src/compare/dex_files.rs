//! Reads the dex files that are to be compared, and groups them as class loaders see them.

use std::collections::BTreeSet;

use hotpatch_app::apk::{Apk, DexFile, Role};
use hotpatch_app::code::Classes;
use hotpatch_app::{Pair, Result};
use rayon::prelude::*;

use crate::align::Aligned;

pub(super) fn main_classes<'a>(apks: Pair<&'a Apk>, aligned: &'a Aligned<'a>) -> Result<Pair<Classes<'a>>> {
    let of_fix = || {
        let entries = apks.fix.main_dex_entries();
        let files: Vec<_> =
            entries.par_iter().with_max_len(1).map(|entry| file_of_fix(&entry.name, apks, aligned)).collect();
        files.into_iter().collect::<Result<Vec<_>>>().map(Classes::new)
    };
    let (base, fix) = rayon::join(|| Classes::of_apk(apks.base), of_fix);
    Ok(Pair { base: base?, fix: fix? })
}

/// Each other file of the fix that changed, with the base's of that path if there is one.
pub(super) fn other_classes<'a>(apks: Pair<&'a Apk>, aligned: &'a Aligned<'a>) -> Result<Vec<Pair<Classes<'a>>>> {
    let edited = aligned.entries.iter().filter(|change| change.role == Role::Dex && change.fix.is_some());
    let mut paths: BTreeSet<&str> =
        edited.map(|change| change.name).chain(aligned.rewritten_code.iter().map(DexFile::path)).collect();
    for entry in apks.fix.main_dex_entries() {
        paths.remove(entry.name.as_str());
    }
    let read = |path: &str| {
        let in_base = apks.base.entry(path).map(|_| apks.base.dex_file(path)).transpose()?;
        Ok(Pair { base: Vec::from_iter(in_base), fix: vec![file_of_fix(path, apks, aligned)?] }.map(Classes::new))
    };
    let groups: Vec<_> = paths.into_par_iter().map(read).collect();
    groups.into_iter().collect()
}

/// A file that did not change is read once, from the base.
fn file_of_fix<'a>(path: &str, apks: Pair<&'a Apk>, aligned: &'a Aligned<'a>) -> Result<&'a DexFile> {
    if let Some(rewritten) = aligned.rewritten_code.iter().find(|file| file.path() == path) {
        return Ok(rewritten);
    }
    let is_changed = aligned.entries.binary_search_by_key(&path, |change| change.name).is_ok();
    if is_changed || apks.base.entry(path).is_none() { apks.fix.dex_file(path) } else { apks.base.dex_file(path) }
}
