//! Whether the resource archive that the device builds will be whole. It replaces the base's.

use std::collections::BTreeMap;

use hotpatch_app::apk::{Role, TABLE};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::resources::{Resources, full_name};
use hotpatch_app::{Pair, Result};
use hotpatch_res::Resource;

use crate::compare::Changes;

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Changes { settings, entries, .. } = changes;
    if !entries.iter().any(|change| change.role == Role::Resource) {
        return Ok(());
    }
    let names = changes.fix.archive.entries().iter().map(|entry| entry.name.as_str());
    // Only the installer reads the start-up profiles.
    let assets =
        names.filter(|it| it.starts_with("assets/") && !it.starts_with("assets/dexopt/") && !it.ends_with('/'));
    // An overlay lies over the installed resources, so it need not hold the unchanged ones.
    let is_rebuilt = changes.resource_mode.overlay().is_none();
    let missed = assets.filter(|name| is_rebuilt && !settings.scope.resources.matches(name));
    findings.extend(missed.map(|name| Finding::new(Code::ResourceNotCovered, name, "no res pattern matches it")));

    let Pair { base, fix } = changes.resources()?;
    let table_is_sent = entries.iter().any(|change| change.name == TABLE && change.role == Role::Resource);
    let installed = named_files(base);
    let patched = table_is_sent.then(|| named_files(fix));
    for (path, resource) in patched.as_ref().unwrap_or(&installed) {
        let problem = file_problem(changes, path, resource, installed.get(path).copied());
        let problem = problem.filter(|&(code, _)| is_rebuilt || code != Code::ResourceNotCovered);
        findings.extend(
            problem.map(|(code, why)| Finding::new(code, path, format!("it holds {}, and {why}", full_name(resource)))),
        );
    }
    Ok(())
}

/// Each path in the table, with the first resource that has it.
fn named_files(side: Resources<'_>) -> BTreeMap<String, &Resource<'_>> {
    let mut files = BTreeMap::new();
    for resource in side.all() {
        for path in side.files(resource) {
            files.entry(path).or_insert(resource);
        }
    }
    files
}

/// `in_base` is the resource that has this path in the base's table.
fn file_problem(
    changes: &Changes<'_>,
    path: &str,
    resource: &Resource<'_>,
    in_base: Option<&Resource<'_>>,
) -> Option<(Code, &'static str)> {
    let Changes { base, fix, settings, .. } = changes;
    let is_ignored = settings.scope.keeps_base_version(path);
    let is_anothers = || in_base.is_some_and(|it| (&it.type_name, &it.name) != (&resource.type_name, &resource.name));
    match (base.entry(path), fix.entry(path)) {
        // A shrinker can leave the entry of an unused resource without its file.
        (None, None) if in_base.is_some() => None,
        (None, None) => Some((Code::ResourceFileMissing, "the new APK lacks it")),
        (Some(_), None) if !is_ignored => Some((Code::ResourceFileMissing, "the new APK lacks it")),
        _ if !settings.scope.resources.matches(path) => Some((Code::ResourceNotCovered, "no res pattern matches it")),
        (None, _) if is_ignored => Some((Code::IgnoredEntryNeeded, "the base lacks it")),
        (Some(before), Some(after)) if is_ignored && before.crc != after.crc && is_anothers() => {
            Some((Code::IgnoredEntryNeeded, "the base has another resource under this path"))
        }
        _ => None,
    }
}
