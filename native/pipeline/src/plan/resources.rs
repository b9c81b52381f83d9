//! The device builds a whole new resource archive: the base's entries that match a pattern, less, plus, or changed by
//! those listed.

use hotpatch_apk::{Packed, crc32};
use hotpatch_app::apk::{Apk, TABLE};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::{Error, Result};
use hotpatch_meta::{DiffedResource, RESOURCE_META, ResourceMeta, SELF_TEST_ASSET, md5};
use rayon::prelude::*;

use super::files::Candidate;
use super::resource_changes::{ResourceChange, resource_changes};
use super::{Part, payload};
use crate::check::{MOST_ENTRIES, too_many_entries};
use crate::compare::Changes;

struct Encoded {
    payload: Packed,
    /// `None` if it travels whole.
    diffed: Option<DiffedResource>,
    /// Apps open some files by descriptor, which works only if they are not compressed.
    must_be_stored: bool,
}

pub(super) fn plan(changes: &Changes<'_>) -> Result<Part> {
    let Changes { base, fix, settings, .. } = changes;
    let files = if changes.resource_mode.overlay().is_some() { Vec::new() } else { resource_changes(changes)? };
    if files.is_empty() {
        return Ok(Part::default());
    }
    let table: Option<&[u8]> = match files.iter().find(|file| file.name == TABLE) {
        Some(ResourceChange { rewritten: Some(table), .. }) => Some(table),
        Some(_) => fix.table_bytes()?.map(|bytes| &**bytes),
        None => base.table_bytes()?.map(|bytes| &**bytes),
    };
    let (Some(base_table), Some(table)) = (base.entry(TABLE), table) else {
        let file = if base.entry(TABLE).is_none() { base.label() } else { fix.label() };
        return Err(Error::damaged(file, TABLE, "it is missing, and the device needs it to patch resources or assets"));
    };
    let (encoded, table_md5) =
        rayon::join(|| files.par_iter().map(|file| encode(changes, file)).collect::<Result<Vec<_>>>(), || md5(table));

    let mut meta = ResourceMeta { base_table_crc: base_table.crc.to_string(), table_md5, ..ResourceMeta::default() };
    meta.patterns = settings.scope.resources.texts().to_vec();
    if !settings.scope.resources.matches(TABLE) {
        meta.patterns.push(TABLE.into());
    }
    let mut payloads = vec![payload(SELF_TEST_ASSET, &[])];
    // A base that was itself taken from a patched app has the asset already, and adding it would duplicate it.
    list_whole(&mut meta, SELF_TEST_ASSET, base);
    for (file, encoded) in files.iter().zip(encoded?) {
        let Some(encoded) = encoded else {
            meta.deleted.push(file.name.to_string());
            continue;
        };
        payloads.push(encoded.payload);
        if let Some(diffed) = encoded.diffed {
            meta.diffed.push(diffed);
            continue;
        }
        list_whole(&mut meta, &file.name, base);
        if encoded.must_be_stored {
            meta.stored.push(file.name.to_string());
        }
    }
    payloads.push(payload(RESOURCE_META, &meta.to_bytes()));
    let findings = Vec::from_iter(too_many_entries(base).or_else(|| overflow(changes, &meta)));
    Ok(Part { payloads, findings, has_file_diffs: !meta.diffed.is_empty() })
}

fn list_whole(meta: &mut ResourceMeta, name: &str, base: &Apk) {
    let list = if base.entry(name).is_some() { &mut meta.modified } else { &mut meta.added };
    list.push(name.into());
}

/// Whether the archive that the device builds would have more entries than Tinker can write.
fn overflow(changes: &Changes<'_>, meta: &ResourceMeta) -> Option<Finding> {
    let carried =
        changes.base.archive.entries().iter().filter(|entry| changes.settings.scope.resources.matches(&entry.name));
    let count = (carried.count() + meta.added.len()).saturating_sub(meta.deleted.len());
    let detail = format!("its resources would have {count} entries");
    // The manifest and the table go in even where no pattern matches them.
    (count + 2 >= MOST_ENTRIES).then(|| Finding::new(Code::TooManyEntries, changes.fix.label(), detail))
}

/// `None` for a removed entry.
fn encode(changes: &Changes<'_>, change: &ResourceChange<'_>) -> Result<Option<Encoded>> {
    let Some(entry) = change.fix else { return Ok(None) };
    let fix = change.rewritten.as_ref().map_or_else(|| changes.fix.read(entry), |table| Ok(table.into()))?;
    let request = changes.settings.request;
    let custom = request.custom_diff.as_ref();
    let is_large = entry.size > request.res.large_mod_size.unsigned_abs().saturating_mul(1024);
    // The line that lists a diff is split at commas.
    let may_diff = !change.name.contains(',') && (custom.is_none() || is_large);
    let base = change.base.filter(|_| may_diff).map(|before| changes.base.read(before)).transpose()?;
    let file = Candidate { name: &change.name, entry, base: base.as_deref(), fix: &fix };
    let file = file.cheapest(custom, changes.settings)?;
    let diffed = file.diff_md5.map(|_| DiffedResource {
        name: change.name.to_string(),
        md5: md5(&fix),
        crc: crc32(&fix).to_string(),
    });
    Ok(Some(Encoded { payload: file.payload, diffed, must_be_stored: entry.stored }))
}
