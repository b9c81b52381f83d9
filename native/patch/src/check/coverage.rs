//! Whether the resource archive that the device builds will be whole. It replaces the base's.

use std::collections::BTreeMap;

use hotpatch_res::{Resource, Table};

use super::content::{Side, full_name, with_tables};
use crate::Result;
use crate::finding::{Code, Finding};
use crate::open::TABLE;
use crate::pipeline::Comparison;
use crate::settings::Role;

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Comparison { settings, entries, .. } = comparison;
    if !entries.iter().any(|change| change.role == Role::Resource) {
        return Ok(());
    }
    let names = comparison.new.archive.entries().iter().map(|entry| entry.name.as_str());
    // Only the installer reads the start-up profiles.
    let assets =
        names.filter(|it| it.starts_with("assets/") && !it.starts_with("assets/dexopt/") && !it.ends_with('/'));
    // An overlay lies over the installed resources, so it need not hold the unchanged ones.
    let is_rebuilt = comparison.delivery.overlay().is_none();
    let missed = assets.filter(|name| is_rebuilt && !settings.resources.matches(name));
    findings.extend(missed.map(|name| Finding::new(Code::ResourceNotCovered, name, "no res pattern matches it")));

    with_tables(comparison, |[old, new]| {
        let table_is_sent = entries.iter().any(|change| change.name == TABLE && change.role == Role::Resource);
        let installed = named_files(old);
        let patched = table_is_sent.then(|| named_files(new));
        for (path, resource) in patched.as_ref().unwrap_or(&installed) {
            let problem = file_problem(comparison, path, resource, installed.get(path).copied());
            let problem = problem.filter(|&(code, _)| is_rebuilt || code != Code::ResourceNotCovered);
            findings.extend(
                problem.map(|(code, why)| {
                    Finding::new(code, path, format!("it holds {}, and {why}", full_name(resource)))
                }),
            );
        }
        Ok(())
    })
}

/// Each path in the table, with the first resource that has it.
fn named_files(side: Side<'_>) -> BTreeMap<String, &Resource<'_>> {
    let mut files = BTreeMap::new();
    for resource in side.table.into_iter().flat_map(Table::resources) {
        for path in side.files(resource) {
            files.entry(path).or_insert(resource);
        }
    }
    files
}

/// `in_base` is the resource that has this path in the base's table.
fn file_problem(
    comparison: &Comparison<'_>,
    path: &str,
    resource: &Resource<'_>,
    in_base: Option<&Resource<'_>>,
) -> Option<(Code, &'static str)> {
    let Comparison { old, new, settings, .. } = comparison;
    let is_ignored = settings.keeps_base_version(path);
    let is_anothers = || in_base.is_some_and(|it| (&it.type_name, &it.name) != (&resource.type_name, &resource.name));
    match (old.entry(path), new.entry(path)) {
        // A shrinker can leave the entry of an unused resource without its file.
        (None, None) if in_base.is_some() => None,
        (None, None) => Some((Code::ResourceFileMissing, "the new APK lacks it")),
        (Some(_), None) if !is_ignored => Some((Code::ResourceFileMissing, "the new APK lacks it")),
        _ if !settings.resources.matches(path) => Some((Code::ResourceNotCovered, "no res pattern matches it")),
        (None, _) if is_ignored => Some((Code::IgnoredEntryNeeded, "the base lacks it")),
        (Some(before), Some(after)) if is_ignored && before.crc != after.crc && is_anothers() => {
            Some((Code::IgnoredEntryNeeded, "the base has another resource under this path"))
        }
        _ => None,
    }
}
