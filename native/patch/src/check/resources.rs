//! Whether the patched resources will mean the same to the system, which reads the installed APK.

use std::collections::BTreeSet;

use hotpatch_res::{Resource, Table};
use rustc_hash::FxHashMap;

use super::collapsed_ids::moved_ids;
use super::content::{Side, full_name, references, with_tables};
use crate::Result;
use crate::finding::{Code, Finding};
use crate::open::TABLE;
use crate::pair::Pair;
use crate::pattern::FilePatterns;
use crate::pipeline::Comparison;
use crate::settings::Role;

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Comparison { old, new, settings, .. } = comparison;
    // The new code holds the new ids even where the table is told to stay.
    let table_is_held_back = match old.entry(TABLE).zip(new.entry(TABLE)) {
        Some((before, after)) if settings.keeps_base_version(TABLE) => !old.has_same_content(before, new, after)?,
        _ => false,
    };
    if comparison.tables.is_none() && !table_is_held_back {
        return Ok(());
    }
    with_tables(comparison, |sides| {
        let [Some(before), Some(after)] = sides.map(|side| side.table) else { return Ok(()) };
        // An overlay leaves the base's ids as they are.
        if comparison.delivery.overlay().is_none() {
            check_ids(comparison, before, after, findings);
            for (from, to) in moved_ids(Pair { base: sides[0], fix: sides[1] })? {
                let subject = before.resource(from).map_or_else(|| from.to_string(), full_name);
                findings.push(Finding::new(Code::ResourceIdMoved, subject, format!("{from} became {to}")));
            }
        }
        if table_is_held_back && let Some(added) = after.resources().find(|it| before.resource(it.id).is_none()) {
            let detail = format!("the base's table lacks {}", full_name(added));
            findings.push(Finding::new(Code::IgnoredEntryNeeded, TABLE, detail));
        }
        check_animations(comparison, sides, findings)
    })
}

fn name<'a>(resource: &'a Resource<'_>) -> (u8, &'a str, &'a str) {
    (resource.id.package(), &resource.type_name, &resource.name)
}

/// A resource that only one table has is no fault: the shrinker drops whatever a build does not use.
fn check_ids(comparison: &Comparison<'_>, old: &Table<'_>, new: &Table<'_>, findings: &mut Vec<Finding>) {
    let mut new_ids = None;
    let in_manifest: BTreeSet<_> = references(&comparison.old.manifest.root).into_iter().collect();
    for before in old.resources() {
        let (id, successor) = (before.id, new.resource(before.id));
        if successor.is_some_and(|it| name(it) == name(before)) {
            continue;
        }
        let new_ids: &FxHashMap<_, _> =
            new_ids.get_or_insert_with(|| new.resources().map(|it| (full_name(it), it.id)).collect());
        let subject = full_name(before);
        let (code, detail) = match (new_ids.get(&subject), successor) {
            (Some(moved), _) => (Code::ResourceIdMoved, format!("{id} became {moved}")),
            (None, Some(other)) => (Code::ResourceIdReused, format!("{id} is now {}", full_name(other))),
            (None, None) if in_manifest.contains(&id) => {
                (Code::ManifestResourceRemoved, "the new table lacks it".into())
            }
            (None, None) => continue,
        };
        findings.push(Finding::new(code, subject, detail));
    }
}

/// Goes by the table's types, because a release build shortens the paths.
fn check_animations(comparison: &Comparison<'_>, [old, new]: [Side<'_>; 2], findings: &mut Vec<Finding>) -> Result<()> {
    fn animations<'a>(side: Side<'a>) -> impl Iterator<Item = &'a Resource<'a>> {
        side.table.into_iter().flat_map(Table::resources).filter(|resource| resource.type_name == "anim")
    }
    let exempt = FilePatterns::new(&comparison.settings.request.res.ignore_change_warning);
    let is_sent = |path: &String| {
        let found = comparison.entries.binary_search_by_key(&path.as_str(), |change| change.name);
        found.is_ok_and(|at| comparison.entries[at].role == Role::Resource)
    };
    let installed: FxHashMap<_, _> = animations(old).map(|it| (full_name(it), it.id)).collect();
    for animation in animations(new) {
        let Some(path) = new.files(animation).into_iter().find(|path| is_sent(path) && !exempt.matches(path)) else {
            continue;
        };
        let subject = full_name(animation);
        let change = match installed.get(&subject) {
            _ if exempt.matches(&format!("res/{subject}.xml")) => continue,
            Some(&id) if old.content(id)? == new.content(animation.id)? => continue,
            Some(_) => "changed",
            None => "is new",
        };
        findings.push(Finding::new(Code::AnimationChanged, subject, format!("{path} {change}")));
    }
    Ok(())
}
