//! States the chosen names as plain data, and writes them into the fix's files.

use hotpatch_app::apk::DexFile;
use hotpatch_app::{Alignment, Result};
use hotpatch_dex::Section;
use hotpatch_dex::draft::{Editor, renamed_types};
use hotpatch_dex::spelling::{SIGNATURE, SpeltAnnotation, respell_signature};
use hotpatch_mapping::{RenamedClass, Renaming};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::program::{Definitions, FileDefinitions, MemberName, Program};

/// `classes` has a descriptor for each. Every name is one that a mapping spells, and so is UTF-8.
pub(super) fn declare(fix: &Program<'_>, classes: Vec<Vec<u8>>, members: Vec<(MemberName<'_>, Vec<u8>)>) -> Renaming {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut names = Renaming::default();
    for (class, new) in fix.classes.iter().zip(classes).filter(|(class, new)| class.descriptor != new) {
        names.classes.entry(text(class.descriptor)).or_default().descriptor = Some(text(&new));
    }
    for (member, new) in members {
        let class = names.classes.entry(text(fix.class(member.class).descriptor)).or_default();
        let list = if member.section == Section::Fields { &mut class.fields } else { &mut class.methods };
        list.insert(text(member.name), text(&new));
    }
    names
}

/// One for each file in which something changes.
pub(super) fn drafts(fix: &Program<'_>, definitions: &Definitions, alignment: &Alignment) -> Result<Vec<DexFile>> {
    let renames = Renames {
        alignment,
        descriptors: alignment.names.descriptors().collect(),
        by_number: fix.classes.iter().map(|class| alignment.names.get(class.descriptor)).collect(),
    };
    let files = fix.files.par_iter().zip(&definitions.files);
    files.filter_map(|(file, definitions)| draft(file.file, definitions, &renames).transpose()).collect()
}

/// An alignment, indexed for looking up.
struct Renames<'a> {
    alignment: &'a Alignment,
    descriptors: FxHashMap<&'a [u8], &'a [u8]>,
    by_number: Vec<Option<&'a RenamedClass>>,
}

fn draft(file: &DexFile, definitions: &FileDefinitions, renames: &Renames<'_>) -> Result<Option<DexFile>> {
    let (dex, Renames { alignment, descriptors, by_number }) = (file.dex(), renames);
    let types = renamed_types(dex, |descriptor| descriptors.get(descriptor).map(|it| it.to_vec()));
    let new_name = |section: Section, index: u32| {
        let renamed =
            by_number[definitions[section][index as usize]?.class as usize]?.members(section == Section::Methods);
        let name = Some(renamed)
            .filter(|it| !it.is_empty())?
            .get(str::from_utf8(dex.string(dex.member_id(section, index).name)).ok()?)?;
        Some((section, index, name))
    };
    let ids =
        [Section::Fields, Section::Methods].into_iter().flat_map(|it| (0..dex.count(it)).map(move |index| (it, index)));
    let members: Vec<_> = ids.filter_map(|(section, index)| new_name(section, index)).collect();
    // A signature may name a class that has no type id in this file.
    let has_annotations = !descriptors.is_empty() && dex.count(Section::Annotations) > 0;
    if types.is_empty() && members.is_empty() && !has_annotations && alignment.source_file.is_none() {
        return Ok(None);
    }

    let mut editor = Editor::new(dex);
    editor.rename_types(types);
    members.into_iter().for_each(|(section, index, name)| editor.rename_member(section, index, name.as_bytes()));
    if let Some((own, base_s)) = &alignment.source_file {
        let has_it = |&class: &u32| dex.class_def(class).source_file.is_some_and(|it| dex.string(it) == own.as_bytes());
        (0..dex.count(Section::Classes))
            .filter(has_it)
            .for_each(|class| editor.set_source_file(class, base_s.as_bytes()));
    }
    if has_annotations {
        let rename = |descriptor: &[u8]| descriptors.get(descriptor).copied();
        let respell = |annotation: &SpeltAnnotation<'_>| {
            if annotation.descriptor == SIGNATURE {
                return respell_signature(&annotation.values, rename);
            }
            let kinds = annotation.kotlin.as_ref()?.iter().zip(&annotation.values);
            let respelt: Vec<_> = kinds.map(|(kind, &text)| (kind.respell(text, rename), text)).collect();
            let has_changed = respelt.iter().any(|(new, _)| new.is_some());
            has_changed.then(|| respelt.into_iter().map(|(new, old)| new.unwrap_or_else(|| old.into())).collect())
        };
        editor.respell_annotations(&respell).map_err(|error| file.damaged(error))?;
    }
    file.edited(editor.finish()).map(Some)
}
