//! The device builds a whole new resource archive: the base's entries that match a pattern, less, plus, or changed by
//! those listed.

use hotpatch_apk::crc32;
use rayon::prelude::*;

use super::Payload;
use super::files::{Candidate, Files};
use super::resource_changes::{ResourceChange, resource_changes};
use crate::check::base::{MOST_ENTRIES, too_many_entries};
use crate::finding::{Code, Finding};
use crate::meta::{RES_META, SELF_TEST_ASSET, block_records, md5};
use crate::open::TABLE;
use crate::pipeline::Comparison;
use crate::{Error, Result};

#[derive(Default)]
struct Lists {
    add: Vec<String>,
    modify: Vec<String>,
    large_modify: Vec<String>,
    delete: Vec<String>,
    store: Vec<String>,
}

pub(super) fn plan(comparison: &Comparison<'_>) -> Result<Files> {
    let Comparison { old, new, .. } = comparison;
    let changes = if comparison.delivery.overlay().is_some() { Vec::new() } else { resource_changes(comparison)? };
    if changes.is_empty() {
        return Ok(Files::default());
    }
    let table = match changes.iter().find(|change| change.name == TABLE) {
        Some(ResourceChange { rewritten: Some(table), .. }) => Some(table.as_slice()),
        Some(_) => new.table_bytes()?,
        None => old.table_bytes()?,
    };
    let (Some(base_table), Some(table)) = (old.entry(TABLE), table) else {
        let file = if old.entry(TABLE).is_none() { old.label() } else { new.label() };
        return Err(Error::damaged(file, TABLE, "it is missing, and the device needs it to patch resources or assets"));
    };
    let (files, table_md5) = rayon::join(
        || changes.par_iter().map(|change| encode(comparison, change)).collect::<Result<Vec<_>>>(),
        || md5(table),
    );

    let mut payloads = vec![Payload::new(SELF_TEST_ASSET, &[])];
    let mut lists = Lists::default();
    // A base that was itself taken from a patched app has the asset already, and adding it would duplicate it.
    if old.entry(SELF_TEST_ASSET).is_some() { &mut lists.modify } else { &mut lists.add }.push(SELF_TEST_ASSET.into());
    for (change, file) in changes.iter().zip(files?) {
        let name = change.name.to_string();
        let (Some(entry), Some((payload, digests))) = (change.new, file) else {
            lists.delete.push(name);
            continue;
        };
        payloads.push(payload);
        if let Some(digests) = digests {
            lists.large_modify.push(format!("{name},{digests}"));
            continue;
        }
        // Apps open some files by descriptor, which works only if they are not compressed.
        lists.store.extend(entry.stored.then(|| name.clone()));
        if change.old.is_some() { &mut lists.modify } else { &mut lists.add }.push(name);
    }

    let mut patterns: Vec<String> = comparison.settings.resources.texts().iter().map(|it| for_device(it)).collect();
    patterns.extend((!comparison.settings.resources.matches(TABLE)).then(|| TABLE.into()));
    let findings = Vec::from_iter(too_many_entries(old).or_else(|| overflow(comparison, &lists)));
    let Lists { add, modify, large_modify, delete, store } = lists;
    let has_diffs = !large_modify.is_empty();
    let blocks = [
        ("pattern", patterns),
        ("add", add),
        ("modify", modify),
        ("large modify", large_modify),
        ("delete", delete),
        ("store", store),
    ];
    let blocks = blocks.into_iter().filter(|(_, lines)| !lines.is_empty());
    let blocks = blocks.flat_map(|(title, lines)| block_records(title, &lines));
    let first_line = format!("resources_out.zip,{},{table_md5}\n", base_table.crc);
    payloads.push(Payload::meta(RES_META, std::iter::once(first_line).chain(blocks)));
    Ok(Files { payloads, has_diffs, findings })
}

/// Whether the archive that the device builds would have more entries than Tinker can write.
fn overflow(comparison: &Comparison<'_>, lists: &Lists) -> Option<Finding> {
    let carried =
        comparison.old.archive.entries().iter().filter(|entry| comparison.settings.resources.matches(&entry.name));
    let count = (carried.count() + lists.add.len()).saturating_sub(lists.delete.len());
    let detail = format!("its resources would have {count} entries");
    // The manifest and the table go in even where no pattern matches them.
    (count + 2 >= MOST_ENTRIES).then(|| Finding::new(Code::TooManyEntries, comparison.new.label(), detail))
}

/// The payload, and for a diff the MD5 and CRC of its result. `None` for a removed entry.
fn encode(comparison: &Comparison<'_>, change: &ResourceChange<'_>) -> Result<Option<(Payload, Option<String>)>> {
    let Some(entry) = change.new else { return Ok(None) };
    let new = change.rewritten.as_ref().map_or_else(|| comparison.new.read(entry), |table| Ok(table.into()))?;
    let request = comparison.settings.request;
    let custom = request.custom_diff.as_ref();
    let is_large = entry.size > request.res.large_mod_size.unsigned_abs().saturating_mul(1024);
    // The line that lists a diff is split at commas.
    let may_diff = !change.name.contains(',') && (custom.is_none() || is_large);
    let old = change.old.filter(|_| may_diff).map(|before| comparison.old.read(before)).transpose()?;
    let file = Candidate { name: &change.name, entry, old: old.as_deref(), new: &new };
    let file = file.cheapest(custom, comparison.settings)?;
    Ok(Some((file.payload, file.diff_md5.map(|_| format!("{},{}", md5(&new), crc32(&new))))))
}

/// The device makes a regular expression of a pattern, and escapes nothing but dots.
fn for_device(pattern: &str) -> String {
    let escape = |character: char| "\\+()[]{}^$|".contains(character).then_some('\\').into_iter().chain([character]);
    pattern.chars().flat_map(escape).collect()
}
