//! Decides how far the fix's code can be aligned with the base's.

use hotpatch_app::apk::{Apk, DexFile, EntryChange, Role, Scope};
use hotpatch_app::code::{Classes, OriginalNames, is_from_r8};
use hotpatch_app::{Pair, Result};
use hotpatch_dex::Section;
use hotpatch_dex::names::element_type;
use hotpatch_transform::{AlignedNames, Build, align_names, reuse_line_tables};
use rayon::prelude::*;

use crate::open::{Opened, foreign_id};

pub(super) fn align(opened: &Opened<'_>, entries: &[EntryChange<'_>]) -> Result<AlignedNames> {
    let (settings, apks) = (&opened.settings, opened.apks.as_ref());
    let is_changed = |path: &str| entries.iter().any(|it| it.role == Role::Dex && it.name == path);
    let changed: Vec<_> = apks.fix.main_dex_entries().into_iter().filter(|entry| is_changed(&entry.name)).collect();
    if settings.options.skip_alignment || changed.is_empty() {
        return Ok(AlignedNames::default());
    }
    let (base, changed) = rayon::join(|| Classes::of_apk(apks.base), || apks.fix.dex_files(&changed));
    let (base, changed) = (base?, changed?);
    let mut aligned = if can_align_names(opened)? { names(opened, &base)? } else { AlignedNames::default() };

    let untouched = changed.into_iter().filter(|file| aligned.drafts.iter().all(|it| it.path() != file.path()));
    let files: Vec<&DexFile> = aligned.drafts.iter().chain(untouched).filter(|file| is_from_r8(file)).collect();
    let drafts = files.into_par_iter().with_max_len(1).filter_map(|file| reuse_line_tables(file, &base).transpose());
    let drafts = drafts.collect::<Result<_>>()?;
    replace_drafts(&mut aligned.drafts, drafts);
    Ok(aligned)
}

fn names(opened: &Opened<'_>, base: &Classes<'_>) -> Result<AlignedNames> {
    let (apks, fix) = (opened.apks.as_ref(), Classes::of_apk(&opened.apks.fix)?);
    let mappings = opened.settings.names.as_ref().try_map_in_parallel(OriginalNames::mapping)?;
    if mappings.into_iter().any(|mapping| mapping.is_empty()) {
        return Ok(AlignedNames::default());
    }
    let builds = apks.zip(Pair { base, fix: &fix }).zip(mappings);
    align_names(builds.map(|((apk, classes), mapping)| Build { apk, classes, mapping }))
}

/// It takes the true mapping of each APK, and that no dex which the app loads by itself is linked against the others.
fn can_align_names(opened: &Opened<'_>) -> Result<bool> {
    let (request, fix) = (opened.settings.request, &opened.apks.fix);
    let Some(mappings) = (Pair { base: request.old_mapping.as_ref(), fix: request.new_mapping.as_ref() }).both() else {
        return Ok(false);
    };
    for (apk, mapping) in opened.apks.as_ref().zip(mappings) {
        if foreign_id(apk, mapping)?.is_some() {
            return Ok(false);
        }
    }
    let files = all_dex_files(fix, &opened.settings.scope)?;
    let (main, others) = files.split_at(fix.main_dex_entries().len());
    let main = Classes::new(if others.is_empty() { Vec::new() } else { main.to_vec() });
    let names_a_main_class = |file: &&DexFile| {
        (0..file.dex().count(Section::Types))
            .any(|index| main.get(element_type(file.dex().descriptor(index))).is_some())
    };
    Ok(!others.iter().any(names_a_main_class))
}

/// The main files first.
pub(super) fn all_dex_files<'a>(apk: &'a Apk, scope: &Scope) -> Result<Vec<&'a DexFile>> {
    let mut entries = apk.main_dex_entries();
    for entry in apk.archive.entries() {
        if scope.role(&entry.name) == Role::Dex && !entries.contains(&entry) {
            entries.push(entry);
        }
    }
    apk.dex_files(&entries)
}

/// A file's draft, or else the file.
pub(super) fn latest<'a>(file: &'a DexFile, drafts: &'a [DexFile]) -> &'a DexFile {
    drafts.iter().find(|draft| draft.path() == file.path()).unwrap_or(file)
}

pub(super) fn replace_drafts(drafts: &mut Vec<DexFile>, newer: Vec<DexFile>) {
    drafts.retain(|draft| newer.iter().all(|it| it.path() != draft.path()));
    drafts.extend(newer);
}
