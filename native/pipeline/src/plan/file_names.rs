//! Release builds name resource files by a hash, which moves when files are added. The table is all that knows those
//! names, so a file can keep the one that it has in the base.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_app::Pair;
use hotpatch_app::apk::Role;
use hotpatch_app::resources::{Resources, extension, full_name};
use hotpatch_res::{Content, Resource, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compare::Changes;

/// For the files that get another name than in the fix.
#[derive(Default)]
pub(super) struct Renaming {
    pub by_path: BTreeMap<String, String>,
    /// By the path's index among the new table's strings.
    pub by_index: BTreeMap<u32, String>,
}

/// A file of the fix.
#[derive(Default)]
struct File {
    indices: BTreeSet<u32>,
    /// The base's files that it replaces.
    predecessors: Vec<String>,
}

pub(super) fn base_names(changes: &Changes<'_>, Pair { base: before, fix: after }: Pair<&Table<'_>>) -> Renaming {
    let Changes { base, fix, settings, .. } = changes;
    // Code opens assets by name.
    let is_free = |path: &str| {
        settings.scope.role(path) == Role::Resource
            && !settings.scope.keeps_base_version(path)
            && !path.starts_with("assets/")
    };
    let mut files = files(Resources { apk: base, table: Some(before) }, Resources { apk: fix, table: Some(after) });
    if files.iter().all(|(path, file)| file.predecessors.is_empty() || file.predecessors.contains(path)) {
        return Renaming::default();
    }
    let texts = texts(after);
    let is_unchanged = |path: &str| changes.entries.binary_search_by_key(&path, |change| change.name).is_err();
    files.retain(|path, file| {
        let is_also_text = file.indices.iter().any(|&it| after.strings.raw(it).is_ok_and(|raw| texts.contains(raw)));
        is_free(path) && !is_also_text && !is_unchanged(path) && !file.predecessors.contains(path)
    });

    let staying = fix.archive.entries().iter().map(|entry| entry.name.as_str()).filter(|it| !files.contains_key(*it));
    let mut taken: FxHashSet<String> = staying.map(String::from).collect();
    let mut by_path = BTreeMap::new();
    for (path, file) in &files {
        let fits = |name: &&String| is_free(name) && extension(name) == extension(path) && !taken.contains(*name);
        if let Some(name) = file.predecessors.iter().find(fits) {
            taken.insert(name.clone());
            by_path.insert(path.clone(), name.clone());
        }
    }
    // A new file whose name has gone to another needs a third.
    let displaced: Vec<&String> = files.keys().filter(|it| !by_path.contains_key(*it) && taken.contains(*it)).collect();
    for path in displaced {
        let (stem, end) = path.split_at(path.len() - extension(path).len());
        let mut names = (0..).map(|number| format!("{stem}_{number}{end}"));
        let unused = names.find(|it| !taken.contains(it) && base.entry(it).or(fix.entry(it)).is_none());
        let Some(name) = unused.filter(|name| is_free(name)) else { return Renaming::default() };
        taken.insert(name.clone());
        by_path.insert(path.clone(), name);
    }
    let by_index = by_path.iter().flat_map(|(path, name)| files[path].indices.iter().map(|&it| (it, name.clone())));
    Renaming { by_index: by_index.collect(), by_path }
}

fn files(base: Resources<'_>, fix: Resources<'_>) -> BTreeMap<String, File> {
    let installed: FxHashMap<String, &Resource<'_>> = with_files(base).map(|it| (full_name(it), it)).collect();
    let mut files = BTreeMap::<String, File>::new();
    for resource in with_files(fix) {
        let earlier = installed.get(&full_name(resource));
        let earlier = earlier.iter().flat_map(|it| it.entries.iter().map(|entry| (entry.config, base.file(it, entry))));
        let earlier: Vec<_> = earlier.filter_map(|(config, file)| Some((config, file?))).collect();
        for entry in &resource.entries {
            let (Some(own), Content::Value(value)) = (fix.file(resource, entry), entry.content) else { continue };
            let file = files.entry(own.name.clone()).or_default();
            file.indices.insert(value.data);
            // A higher minSdk takes the version out of a configuration.
            let same_config = earlier.iter().filter(|(config, _)| *config == entry.config);
            let same_content = earlier.iter().filter(|(_, file)| (file.crc, file.size) == (own.crc, own.size));
            file.predecessors.extend(same_config.chain(same_content).map(|(_, file)| file.name.clone()));
        }
    }
    files
}

fn with_files(side: Resources<'_>) -> impl Iterator<Item = &Resource<'_>> {
    side.all().filter(move |resource| resource.entries.iter().any(|entry| side.file(resource, entry).is_some()))
}

/// The strings that the app gets as text.
fn texts<'a>(table: &Table<'a>) -> FxHashSet<&'a [u8]> {
    let entries = table.resources().flat_map(|resource| {
        resource.entries.iter().filter(|it| resource.type_name == "string" || matches!(it.content, Content::Bag(_)))
    });
    entries.flat_map(|entry| entry.values()).filter_map(|value| table.strings.raw(value.string_index()?).ok()).collect()
}
