//! Whether the patched resources will mean the same to the system, which reads the installed APK.

use std::collections::BTreeSet;

use hotpatch_app::apk::{Role, TABLE};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::resources::{Resources, full_name, moved_ids, references};
use hotpatch_app::{Pair, Result};
use hotpatch_meta::FilePatterns;
use hotpatch_res::{Resource, Table};
use rustc_hash::FxHashMap;

use crate::compare::Changes;

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Changes { base, fix, settings, .. } = changes;
    // The new code holds the new ids even where the table is told to stay.
    let table_is_held_back = match base.entry(TABLE).zip(fix.entry(TABLE)) {
        Some((before, after)) if settings.scope.keeps_base_version(TABLE) => {
            !base.has_same_content(before, fix, after)?
        }
        _ => false,
    };
    if changes.tables.is_none() && !table_is_held_back {
        return Ok(());
    }
    let sides = changes.resources()?;
    let Some(Pair { base: before, fix: after }) = sides.map(|side| side.table).both() else { return Ok(()) };
    // An overlay leaves the base's ids as they are.
    if changes.resource_mode.overlay().is_none() {
        check_ids(changes, before, after, findings);
        for (from, to) in moved_ids(sides)? {
            let subject = before.resource(from).map_or_else(|| from.to_string(), full_name);
            findings.push(Finding::new(Code::ResourceIdMoved, subject, format!("{from} became {to}")));
        }
    }
    if table_is_held_back && let Some(added) = after.resources().find(|it| before.resource(it.id).is_none()) {
        let detail = format!("the base's table lacks {}", full_name(added));
        findings.push(Finding::new(Code::IgnoredEntryNeeded, TABLE, detail));
    }
    check_animations(changes, sides, findings)
}

fn name<'a>(resource: &'a Resource<'_>) -> (u8, &'a str, &'a str) {
    (resource.id.package(), &resource.type_name, &resource.name)
}

/// A resource that only one table has is no fault: the shrinker drops whatever a build does not use.
fn check_ids(changes: &Changes<'_>, base: &Table<'_>, fix: &Table<'_>, findings: &mut Vec<Finding>) {
    let mut new_ids = None;
    let in_manifest: BTreeSet<_> = references(&changes.base.manifest.root).into_iter().collect();
    for before in base.resources() {
        let (id, successor) = (before.id, fix.resource(before.id));
        if successor.is_some_and(|it| name(it) == name(before)) {
            continue;
        }
        let new_ids: &FxHashMap<_, _> =
            new_ids.get_or_insert_with(|| fix.resources().map(|it| (full_name(it), it.id)).collect());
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
fn check_animations(
    changes: &Changes<'_>,
    Pair { base, fix }: Pair<Resources<'_>>,
    findings: &mut Vec<Finding>,
) -> Result<()> {
    fn animations<'a>(side: Resources<'a>) -> impl Iterator<Item = &'a Resource<'a>> {
        side.all().filter(|resource| resource.type_name == "anim")
    }
    let exempt = FilePatterns::new(&changes.settings.request.res.ignore_change_warning);
    let is_sent = |path: &String| {
        let found = changes.entries.binary_search_by_key(&path.as_str(), |change| change.name);
        found.is_ok_and(|at| changes.entries[at].role == Role::Resource)
    };
    let installed: FxHashMap<_, _> = animations(base).map(|it| (full_name(it), it.id)).collect();
    for animation in animations(fix) {
        let Some(path) = fix.files(animation).into_iter().find(|path| is_sent(path) && !exempt.matches(path)) else {
            continue;
        };
        let subject = full_name(animation);
        let change = match installed.get(&subject) {
            _ if exempt.matches(&format!("res/{subject}.xml")) => continue,
            Some(&id) if base.content(id)? == fix.content(animation.id)? => continue,
            Some(_) => "changed",
            None => "is new",
        };
        findings.push(Finding::new(Code::AnimationChanged, subject, format!("{path} {change}")));
    }
    Ok(())
}
