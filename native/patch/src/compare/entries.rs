//! Which entries differ.

use hotpatch_apk::Entry;
use rayon::prelude::*;

use crate::Result;
use crate::open::{Apk, TABLE};
use crate::settings::{Role, Settings};

/// An entry that was added, changed or removed.
#[derive(Clone, Copy)]
pub(crate) struct EntryChange<'a> {
    pub name: &'a str,
    pub role: Role,
    pub old: Option<&'a Entry>,
    pub new: Option<&'a Entry>,
}

/// Sorted by name. Resources that stay at the base's version are left out.
pub(crate) fn changed_entries<'a>(old: &'a Apk, new: &'a Apk, settings: &Settings<'_>) -> Result<Vec<EntryChange<'a>>> {
    let present = new.archive.entries().par_iter().map(|entry| {
        let before = old.entry(&entry.name);
        let same = before.map_or(Ok(false), |before| old.has_same_content(before, new, entry))?;
        // A file that the app now opens by descriptor must arrive uncompressed.
        let now_stored = entry.stored && before.is_some_and(|before| !before.stored);
        let same = same && !(now_stored && entry.name != TABLE && settings.role(&entry.name) == Role::Resource);
        Ok((!same).then_some((entry, before, Some(entry))))
    });
    // Gathering first makes the error, if several entries are damaged, the same in each run.
    let present = present.collect::<Vec<Result<_>>>().into_iter().collect::<Result<Vec<_>>>()?;
    let removed = old.archive.entries().iter().filter(|entry| new.entry(&entry.name).is_none());
    let mut changes: Vec<_> = (present.into_iter().flatten())
        .chain(removed.map(|entry| (entry, Some(entry), None)))
        .map(|(Entry { name, .. }, old, new)| EntryChange { name, role: settings.role(name), old, new })
        .filter(|change| matches!(change.role, Role::Dex | Role::Library) || !settings.keeps_base_version(change.name))
        .collect();
    changes.sort_by_key(|change| change.name);
    Ok(changes)
}
