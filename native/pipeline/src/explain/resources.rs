//! The changed resources by name and configuration, and the changed files that no resource names.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_app::Pair;
use hotpatch_app::apk::{EntryChange, Role, TABLE};
use hotpatch_app::resources::{Resources, full_name};
use hotpatch_res::{Content, Entry, Resource, Value};
use rayon::prelude::*;

use super::previews::{Budget, preview};
use super::report::{Cause, Change, ChangedFile, ChangedResource, ChangedValue, Previews};
use super::values::content_text;
use crate::compare::Changes;

type Files<'a> = Pair<Option<&'a hotpatch_apk::Entry>>;

pub(super) struct DescribedResources {
    pub resources: Vec<ChangedResource>,
    pub files: Vec<ChangedFile>,
    pub previews: Previews,
}

pub(super) fn describe_resources(changes: &Changes<'_>) -> DescribedResources {
    let tables = changes.tables.map(|tables| tables.map(Some)).unwrap_or_default();
    let apps = changes.apks().zip(tables).map(|(apk, table)| Resources { apk, table });
    let by_name = Vec::from_iter(apps.map(Resources::all).by_key(|resource| full_name(resource)));
    let mut resources: Vec<ChangedResource> =
        by_name.into_par_iter().filter_map(|(name, versions)| changed_resource(name, versions, apps)).collect();
    resources.sort_unstable_by(|a, b| a.name.cmp(&b.name));

    let with_files = resources.iter().flat_map(|it| &it.values).filter(|value| value.file);
    let mut shown: Vec<Files<'_>> =
        with_files.map(|value| apps.zip(paths(value)).map(|(app, path)| app.apk.entry(path?))).collect();
    let named: BTreeSet<&str> = shown.iter().copied().flatten().flatten().map(|file| file.name.as_str()).collect();
    let others = changes.entries.iter().filter(|it| match it.role {
        Role::Library => it.fix.is_some(),
        Role::Resource => it.name != TABLE && !named.contains(it.name) && !it.name.starts_with("res/"),
        Role::Dex | Role::Other => false,
    });
    let mut files = Vec::new();
    for &EntryChange { name, role, base, fix } in others {
        let change = Change::of(base.is_some(), fix.is_some());
        files.push(ChangedFile {
            name: name.into(),
            change,
            old_size: base.map(|it| it.size),
            new_size: fix.map(|it| it.size),
        });
        if role == Role::Resource {
            shown.push(Pair { base, fix });
        }
    }

    let previews = previews(shown, apps);
    for resource in resources.iter_mut().filter(|it| it.change == Change::Changed) {
        if resource.values.iter().all(|value| reads_the_same(value, &previews)) {
            resource.cause = Cause::MovedIds;
        }
    }
    resources.sort_by_key(|it| it.cause);
    DescribedResources { resources, files, previews }
}

fn previews(mut shown: Vec<Files<'_>>, apps: Pair<Resources<'_>>) -> Previews {
    let mut budget = Budget::default();
    shown.retain(|&files| budget.allows(files));
    let of = |app: Resources<'_>, file: Option<&hotpatch_apk::Entry>| Some((file?.name.clone(), preview(app, file?)?));
    Pair {
        base: shown.par_iter().filter_map(|files| of(apps.base, files.base)).collect(),
        fix: shown.par_iter().filter_map(|files| of(apps.fix, files.fix)).collect(),
    }
}

/// Of a value that is a file.
fn paths(value: &ChangedValue) -> Pair<Option<&str>> {
    Pair { base: value.old.as_deref(), fix: value.new.as_deref() }
}

fn reads_the_same(value: &ChangedValue, previews: &Previews) -> bool {
    if !value.file {
        return value.old == value.new;
    }
    let shown = previews.as_ref().zip(paths(value)).map(|(previews, path)| previews.get(path?));
    shown.both().is_some_and(|both| both.agree())
}

/// `None` if it is the same in both.
fn changed_resource<'a>(
    name: String,
    versions: Pair<Option<&'a Resource<'a>>>,
    apps: Pair<Resources<'a>>,
) -> Option<ChangedResource> {
    let files = |entries: Pair<Option<&Entry<'_>>>| -> Files<'a> {
        apps.zip(versions).zip(entries).map(|((app, resource), entry)| app.file(resource?, entry?))
    };
    let is_same = |entries: Pair<&Entry<'_>>| match files(entries.map(Some)).both() {
        Some(files) => apps.base.apk.has_same_content(files.base, apps.fix.apk, files.fix).unwrap_or(false),
        None => same_content(entries.map(|entry| entry.content), apps),
    };
    let entries = versions.map(|resource| resource.map_or(&[][..], |it| &it.entries));
    // Most resources are unchanged, and need no map to show it.
    let is_unchanged = |(base, fix): (&Entry<'_>, &Entry<'_>)| base.config == fix.config && is_same(Pair { base, fix });
    if entries.map(<[_]>::len).agree() && entries.base.iter().zip(entries.fix).all(is_unchanged) {
        return None;
    }
    let mut values = Vec::new();
    for (config, entries) in BTreeMap::from_iter(entries.by_key(|entry| entry.config)) {
        if entries.both().is_some_and(is_same) {
            continue;
        }
        let files = files(entries);
        let texts = apps.zip(entries).zip(files).map(|((app, entry), file)| match file {
            Some(file) => Some(file.name.clone()),
            None => entry.map(|entry| content_text(app, entry.content)),
        });
        let file = files.base.or(files.fix).is_some();
        values.push(ChangedValue { config: config.to_string(), old: texts.base, new: texts.fix, file });
    }
    let change = Change::of(versions.base.is_some(), versions.fix.is_some());
    (!values.is_empty()).then_some(ChangedResource { name, change, cause: Cause::Edit, values })
}

fn same_content(contents: Pair<Content<'_>>, apps: Pair<Resources<'_>>) -> bool {
    let same_value =
        |values: Pair<Value>| match apps.map(|app| app.table).both().zip(values.map(Value::string_index).both()) {
            Some((tables, indices)) => {
                tables.zip(indices).map(|(table, index)| table.strings.styled(index).ok()).agree()
            }
            None => values.agree(),
        };
    match (contents.base, contents.fix) {
        (Content::Value(base), Content::Value(fix)) => same_value(Pair { base, fix }),
        (Content::Bag(base), Content::Bag(fix)) => {
            let mut items = base.items().zip(fix.items());
            (base.parent, base.items().len()) == (fix.parent, fix.items().len())
                && items.all(|((base_key, base), (fix_key, fix))| base_key == fix_key && same_value(Pair { base, fix }))
        }
        _ => false,
    }
}
