//! Which entries differ.

use hotpatch_apk::Entry;
use rayon::prelude::*;

use super::scope::{Role, Scope};
use super::{Apk, TABLE};
use crate::{Pair, Result};

/// An entry that was added, changed or removed.
#[derive(Clone, Copy)]
pub struct EntryChange<'a> {
    pub name: &'a str,
    pub role: Role,
    pub base: Option<&'a Entry>,
    pub fix: Option<&'a Entry>,
}

/// Sorted by name. Resources that stay at the base's version are left out.
pub fn changed_entries<'a>(apks: Pair<&'a Apk>, scope: &Scope) -> Result<Vec<EntryChange<'a>>> {
    let change = |name: &'a str| EntryChange {
        name,
        role: scope.role(name),
        base: apks.base.entry(name),
        fix: apks.fix.entry(name),
    };
    let entries = apks.fix.archive.entries();
    // Gathering first makes the error, if several entries are damaged, the same in each run.
    let verdicts: Vec<Result<bool>> = entries.par_iter().map(|entry| differs(apks, entry, scope)).collect();
    let mut changes = Vec::new();
    for (entry, differs) in entries.iter().zip(verdicts) {
        if differs? {
            changes.push(change(&entry.name));
        }
    }
    let removed = apks.base.archive.entries().iter().filter(|entry| apks.fix.entry(&entry.name).is_none());
    changes.extend(removed.map(|entry| change(&entry.name)));
    changes.retain(|change| matches!(change.role, Role::Dex | Role::Library) || !scope.keeps_base_version(change.name));
    changes.sort_by_key(|change| change.name);
    Ok(changes)
}

fn differs(apks: Pair<&Apk>, in_fix: &Entry, scope: &Scope) -> Result<bool> {
    let Some(in_base) = apks.base.entry(&in_fix.name) else { return Ok(true) };
    // A file that the app now opens by descriptor must arrive uncompressed.
    let is_now_stored = in_fix.stored && !in_base.stored && in_fix.name != TABLE;
    Ok(!apks.base.has_same_content(in_base, apks.fix, in_fix)?
        || (is_now_stored && scope.role(&in_fix.name) == Role::Resource))
}
