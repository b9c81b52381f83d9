//! What must change in the base's resources for them to mean what the fix's do.

use std::borrow::Cow;
use std::collections::BTreeSet;

use hotpatch_apk::Entry;
use hotpatch_app::apk::{Role, TABLE};
use hotpatch_app::{Error, Result};
use hotpatch_res::realign;
use rustc_hash::FxHashMap;

use super::file_names::{Renaming, base_names};
use crate::compare::Changes;

pub(super) struct ResourceChange<'a> {
    /// In the archive on the device.
    pub name: Cow<'a, str>,
    pub base: Option<&'a Entry>,
    /// May have another name.
    pub fix: Option<&'a Entry>,
    /// Stands in for the content of `new`.
    pub rewritten: Option<Vec<u8>>,
}

/// Sorted by name.
pub(super) fn resource_changes<'a>(changes: &Changes<'a>) -> Result<Vec<ResourceChange<'a>>> {
    let Changes { base, fix, entries, .. } = changes;
    let (mut table, renaming) = realigned_table(changes)?.unzip();
    let renamed = renaming.unwrap_or_default().by_path;
    let sources: FxHashMap<&str, &str> = renamed.iter().map(|(path, name)| (name.as_str(), path.as_str())).collect();

    let mut found = Vec::new();
    let changed =
        entries.iter().filter(|change| change.role == Role::Resource).map(|change| Cow::Borrowed(change.name));
    for name in changed.chain(renamed.values().cloned().map(Cow::Owned)).collect::<BTreeSet<_>>() {
        let (before, source) = (base.entry(&name), sources.get(&*name));
        let after = match source {
            Some(path) => fix.entry(path),
            None => fix.entry(&name).filter(|_| !renamed.contains_key(&*name)),
        };
        let rewritten = table.take_if(|_| name == TABLE);
        let is_there = match (before, after, &rewritten) {
            (_, _, Some(table)) => base.table_bytes()?.is_some_and(|installed| **installed == **table),
            (Some(before), Some(after), _) if source.is_some() => {
                (before.stored || !after.stored) && base.has_same_content(before, fix, after)?
            }
            _ => before.or(after).is_none(),
        };
        found.extend((!is_there).then_some(ResourceChange { name, base: before, fix: after, rewritten }));
    }
    Ok(found)
}

fn realigned_table(changes: &Changes<'_>) -> Result<Option<(Vec<u8>, Renaming)>> {
    let is_sent = changes.entries.iter().any(|change| change.name == TABLE && change.role == Role::Resource);
    // What a custom diff gives can be checked only against the fix's own bytes.
    let may_rewrite = is_sent && changes.settings.request.custom_diff.is_none();
    let Some(tables) = changes.tables.filter(|_| may_rewrite) else { return Ok(None) };
    let renaming = base_names(changes, tables);
    let table = realign(tables.base, changes.fix.table_bytes()?.map_or(&[], |bytes| bytes), &renaming.by_index);
    Ok(table.map_err(|error| Error::damaged(changes.fix.label(), TABLE, error))?.map(|table| (table, renaming)))
}
