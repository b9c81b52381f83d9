//! The changed resources by name and configuration, and the changed files that no resource names.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_res::{Content, Entry, Resource, Value};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::previews::{Budget, preview};
use super::values::content_text;
use crate::Result;
use crate::check::content::{Side, full_name};
use crate::open::TABLE;
use crate::pipeline::Comparison;
use crate::report::{Cause, Change, ChangedFile, ChangedResource, ChangedValue, Previews};
use crate::settings::Role;

type Files<'a> = [Option<&'a hotpatch_apk::Entry>; 2];

pub(super) fn explain(comparison: &Comparison<'_>) -> Result<(Vec<ChangedResource>, Vec<ChangedFile>, Previews)> {
    let table = |side: usize| comparison.tables.as_ref().map(|tables| &tables[side]);
    let sides = [Side { apk: comparison.old, table: table(0) }, Side { apk: comparison.new, table: table(1) }];
    let mut by_name: FxHashMap<String, [Option<&Resource<'_>>; 2]> = FxHashMap::default();
    for side in 0..2 {
        for resource in table(side).into_iter().flat_map(|it| it.resources()) {
            by_name.entry(full_name(resource)).or_default()[side] = Some(resource);
        }
    }
    let changed =
        Vec::from_iter(by_name).into_par_iter().filter_map(|(name, versions)| resource(name, versions, sides));
    let mut resources: Vec<ChangedResource> = changed.collect();
    resources.sort_unstable_by(|a, b| a.name.cmp(&b.name));

    let entry = |side: usize, path: &Option<String>| sides[side].apk.entry(path.as_ref()?);
    let values = resources.iter().flat_map(|it| &it.values).filter(|it| it.file);
    let mut shown: Vec<Files<'_>> = values.map(|it| [entry(0, &it.old), entry(1, &it.new)]).collect();
    let named: BTreeSet<&str> = shown.iter().flatten().flatten().map(|it| it.name.as_str()).collect();
    let others = comparison.entries.iter().filter(|it| match it.role {
        Role::Library => it.new.is_some(),
        Role::Resource => it.name != TABLE && !named.contains(it.name) && !it.name.starts_with("res/"),
        Role::Dex | Role::Other => false,
    });
    let mut files = Vec::new();
    for other in others {
        let [old_size, new_size] = [other.old, other.new].map(|entry| entry.map(|it| it.size));
        let change = Change::of(old_size.is_some(), new_size.is_some());
        files.push(ChangedFile { name: other.name.into(), change, old_size, new_size });
        shown.extend((other.role == Role::Resource).then_some([other.old, other.new]));
    }

    let mut budget = Budget::default();
    shown.retain(|&files| budget.allows(files));
    let previews: Previews = [0, 1].map(|side| {
        let files = shown.par_iter().filter_map(|files| files[side]);
        files.filter_map(|file| Some((file.name.clone(), preview(sides[side], file)?))).collect()
    });
    for resource in resources.iter_mut().filter(|it| it.change == Change::Changed) {
        if resource.values.iter().all(|value| reads_the_same(value, &previews)) {
            resource.cause = Cause::MovedIds;
        }
    }
    resources.sort_by_key(|it| it.cause);
    Ok((resources, files, previews))
}

fn reads_the_same(value: &ChangedValue, previews: &Previews) -> bool {
    if !value.file {
        return value.old == value.new;
    }
    let of = |side: usize, path: &Option<String>| previews[side].get(path.as_ref()?);
    of(0, &value.old).is_some_and(|old| of(1, &value.new) == Some(old))
}

/// `None` if it is the same in both.
fn resource(name: String, versions: [Option<&Resource<'_>>; 2], sides: [Side<'_>; 2]) -> Option<ChangedResource> {
    let is_same = |old: &Entry<'_>, new: &Entry<'_>| match [(0, old), (1, new)]
        .map(|(side, it)| sides[side].file(versions[side]?, it))
    {
        [Some(old), Some(new)] => sides[0].apk.has_same_content(old, sides[1].apk, new).unwrap_or(false),
        _ => same_content([old.content, new.content], sides),
    };
    if let [Some(old), Some(new)] = versions
        && old.entries.len() == new.entries.len()
        && old.entries.iter().zip(&new.entries).all(|(old, new)| old.config == new.config && is_same(old, new))
    {
        return None;
    }
    let mut by_config: BTreeMap<_, [Option<&Entry<'_>>; 2]> = BTreeMap::new();
    for (side, version) in versions.into_iter().enumerate() {
        for entry in version.into_iter().flat_map(|it| &it.entries) {
            by_config.entry(entry.config).or_default()[side] = Some(entry);
        }
    }
    by_config.retain(|_, entries| !matches!(entries, [Some(old), Some(new)] if is_same(old, new)));
    let values = by_config.into_iter().map(|(config, entries)| {
        let files = [0, 1].map(|side| sides[side].file(versions[side]?, entries[side]?));
        let [old, new] = [0, 1].map(|side| match files[side] {
            Some(file) => Some(file.name.clone()),
            None => entries[side].map(|it| content_text(sides[side], it.content)),
        });
        ChangedValue { config: config.to_string(), old, new, file: files.iter().any(Option::is_some) }
    });
    let (values, change): (Vec<_>, _) = (values.collect(), Change::of(versions[0].is_some(), versions[1].is_some()));
    (!values.is_empty()).then_some(ChangedResource { name, change, cause: Cause::Edit, values })
}

fn same_content(contents: [Content<'_>; 2], sides: [Side<'_>; 2]) -> bool {
    let same_value =
        |old: Value, new: Value| match (old.string_index().zip(new.string_index()), sides.map(|it| it.table)) {
            (Some((old, new)), [Some(before), Some(after)]) => {
                before.strings.styled(old).ok() == after.strings.styled(new).ok()
            }
            _ => old == new,
        };
    match contents {
        [Content::Value(old), Content::Value(new)] => same_value(old, new),
        [Content::Bag(old), Content::Bag(new)] => {
            (old.parent, old.items().len()) == (new.parent, new.items().len())
                && old.items().zip(new.items()).all(|(old, new)| old.0 == new.0 && same_value(old.1, new.1))
        }
        _ => false,
    }
}
