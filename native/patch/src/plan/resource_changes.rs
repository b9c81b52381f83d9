//! What must change in the base's resources for them to mean what the new APK's do.

use std::borrow::Cow;
use std::collections::BTreeSet;

use hotpatch_apk::Entry;
use hotpatch_res::realign;
use rustc_hash::FxHashMap;

use super::file_names::{Renaming, base_names};
use crate::open::TABLE;
use crate::pipeline::Comparison;
use crate::settings::Role;
use crate::{Error, Result};

pub(super) struct ResourceChange<'a> {
    /// In the archive on the device.
    pub name: Cow<'a, str>,
    pub old: Option<&'a Entry>,
    /// May have another name.
    pub new: Option<&'a Entry>,
    /// Stands in for the content of `new`.
    pub rewritten: Option<Vec<u8>>,
}

/// Sorted by name.
pub(super) fn resource_changes<'a>(comparison: &Comparison<'a>) -> Result<Vec<ResourceChange<'a>>> {
    let Comparison { old, new, entries, .. } = comparison;
    let (mut table, renaming) = realigned_table(comparison)?.unzip();
    let renamed = renaming.unwrap_or_default().by_path;
    let sources: FxHashMap<&str, &str> = renamed.iter().map(|(path, name)| (name.as_str(), path.as_str())).collect();

    let mut changes = Vec::new();
    let changed =
        entries.iter().filter(|change| change.role == Role::Resource).map(|change| Cow::Borrowed(change.name));
    for name in changed.chain(renamed.values().cloned().map(Cow::Owned)).collect::<BTreeSet<_>>() {
        let (before, source) = (old.entry(&name), sources.get(&*name));
        let after = match source {
            Some(path) => new.entry(path),
            None => new.entry(&name).filter(|_| !renamed.contains_key(&*name)),
        };
        let rewritten = table.take_if(|_| name == TABLE);
        let is_there = match (before, after, &rewritten) {
            (_, _, Some(table)) => old.table_bytes()? == Some(table),
            (Some(before), Some(after), _) if source.is_some() => {
                (before.stored || !after.stored) && old.has_same_content(before, new, after)?
            }
            _ => before.or(after).is_none(),
        };
        changes.extend((!is_there).then_some(ResourceChange { name, old: before, new: after, rewritten }));
    }
    Ok(changes)
}

fn realigned_table(comparison: &Comparison<'_>) -> Result<Option<(Vec<u8>, Renaming)>> {
    let is_sent = comparison.entries.iter().any(|change| change.name == TABLE && change.role == Role::Resource);
    // What a custom diff gives can be checked only against the new APK's own bytes.
    let may_rewrite = is_sent && comparison.settings.request.custom_diff.is_none();
    let Some(tables) = comparison.tables.as_ref().filter(|_| may_rewrite) else { return Ok(None) };
    let renaming = base_names(comparison, tables);
    let table = realign(&tables[0], comparison.new.table_bytes()?.unwrap_or_default(), &renaming.by_index);
    Ok(table.map_err(|error| Error::damaged(comparison.new.label(), TABLE, error))?.map(|table| (table, renaming)))
}
