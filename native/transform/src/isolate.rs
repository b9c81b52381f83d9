//! Makes the loader of a fresh R8 build self-contained.
//!
//! R8 moves repeated code, the loader's included, into helper classes that the whole app shares, and regroups them in
//! every build. No keep rule prevents that. So the loader gets copies of the few methods that it calls.

use std::collections::BTreeSet;
use std::ptr;

use hotpatch_app::Result;
use hotpatch_app::apk::{DexFile, class_n_name};
use hotpatch_app::code::{Classes, Located};
use hotpatch_app::loader::{HELPER_PACKAGE, Loader, NATIVE_MULTIDEX, Reach, is_loader_helper};
use hotpatch_dex::draft::{keep_only_methods, rename_classes};
use hotpatch_dex::names::package;
use hotpatch_dex::{Dex, Section, Use, access};

use crate::lay_out::{WrittenDex, checked_dex};

pub struct Isolated {
    /// Those that changed or are new.
    pub files: Vec<WrittenDex>,
    pub helpers_copied: usize,
}

/// `None` if the loader calls no helper, or if the copies fit no dex in which Android would find them.
pub fn isolate_loader(
    files: &[DexFile],
    application_class: &str,
    loader_patterns: &[String],
    min_sdk: u32,
) -> Result<Option<Isolated>> {
    let app = Classes::new(files.iter().collect());
    let loader = Loader::new(&app, Some(application_class), loader_patterns);
    let reach = Reach::of_loader(&app, &loader)?;
    let helpers = copyable(&app, &loader, &reach)?;
    if helpers.is_empty() {
        return Ok(None);
    }

    let mut drafts = Vec::new();
    for file in files {
        if let Some(bytes) = draft(file, &reach, &helpers)? {
            drafts.push(file.edited(bytes)?);
        }
    }
    // The loader classes that call a helper, and then the copies.
    let mut edited = Vec::new();
    for &class in Classes::new(drafts.iter().collect()).all().iter().filter(|class| loader.contains(class.descriptor()))
    {
        let before = app.get(class.descriptor()).map(|it| it.class()).transpose()?;
        edited.extend((before.map(|it| it.fingerprint()) != Some(class.class()?.fingerprint())).then_some(class));
    }

    let rewritten = match rewrite(&app, &edited, false)? {
        None if min_sdk >= NATIVE_MULTIDEX => rewrite(&app, &edited, true)?,
        rewritten => rewritten,
    };
    Ok(rewritten.map(|files| Isolated { files, helpers_copied: helpers.len() }))
}

/// The helpers whose copies would behave the same in another package: public static code that has no state, and that
/// names nothing of the app but other such helpers and what the loader offers to every package.
fn copyable<'a>(app: &Classes<'a>, loader: &Loader, reach: &Reach<'a>) -> Result<BTreeSet<&'a [u8]>> {
    let mut needs = Vec::new();
    for (&name, reached) in reach.classes.iter().filter(|(_, it)| it.class.is_synthetic() && it.is_only_called) {
        let (class, mut named) = (reached.class, Vec::from_iter(reached.class.class()?.supertypes()));
        let mut is_public = class.access_flags() & access::PUBLIC != 0;
        let called = reach.methods_of(name);
        for method in class.members()?.of(Section::Methods).filter(|method| called.contains(&method.id)) {
            is_public &= method.access_flags & access::PUBLIC != 0;
            let catalog = class.file.catalog()?;
            let own = Use { section: Section::Methods, index: method.id, opcode: None };
            named.extend(class.code_uses(method)?.iter().chain([&own]).flat_map(|used| used.types(catalog)));
        }
        // R8 9 outlines `throw new TinkerRuntimeException(…)`. From another package it can use only what is public.
        let is_offered = |other: &[u8]| loader.contains(other) && package(other) != package(name);
        named.retain(|other| app.get(other).is_some() && !is_offered(other));
        needs.extend(is_public.then_some((name, named)));
    }
    loop {
        let names: BTreeSet<&[u8]> = needs.iter().map(|(name, _)| *name).collect();
        needs.retain(|(_, named)| named.iter().all(|name| names.contains(name)));
        if needs.len() == names.len() {
            return Ok(names);
        }
    }
}

/// The file with each helper renamed and cut down to what the loader calls. `None` if it names no helper.
fn draft(file: &DexFile, reach: &Reach<'_>, helpers: &BTreeSet<&[u8]>) -> Result<Option<Vec<u8>>> {
    let rename = |name: &[u8]| helpers.contains(name).then(|| [HELPER_PACKAGE.as_bytes(), &name[1..]].concat());
    if rename_classes(file.dex(), rename).is_none() {
        return Ok(None);
    }
    let cut = keep_only_methods(file.catalog()?, |class| {
        let helper = reach
            .classes
            .get(class.descriptor())
            .filter(|it| helpers.contains(class.descriptor()) && ptr::addr_eq(it.class.file, file));
        helper.map(|_| reach.methods_of(class.descriptor()).into_iter().collect())
    });
    let cut = cut.map_err(|error| file.damaged(error))?;
    Ok(rename_classes(&Dex::parse(&cut).map_err(|error| file.damaged(error))?, rename))
}

/// The files that change, or `None` if one overflows. With `apart`, the edited classes move to a file of their own.
fn rewrite(app: &Classes<'_>, edited: &[Located<'_>], apart: bool) -> Result<Option<Vec<WrittenDex>>> {
    let replacement = |name: &[u8]| edited.iter().find(|class| class.descriptor() == name).copied();
    let mut copies: Vec<Located<'_>> =
        edited.iter().copied().filter(|class| is_loader_helper(class.descriptor())).collect();
    let mut plans = Vec::new();
    for &file in app.files.iter().filter(|file| file.dex().class_names().any(|name| replacement(name).is_some())) {
        let own = (0..file.dex().count(Section::Classes)).map(|index| Located { file, index });
        let mut classes: Vec<Located<'_>> = match apart {
            true => own.filter(|class| replacement(class.descriptor()).is_none()).collect(),
            false => own.map(|class| replacement(class.descriptor()).unwrap_or(class)).collect(),
        };
        classes.extend(copies.drain(..).filter(|_| !apart));
        plans.push((file.path().to_owned(), Some(file), classes));
    }
    plans.extend(apart.then(|| (class_n_name(app.files.len() + 1), None, edited.to_vec())));

    let mut rewritten = Vec::new();
    for (name, base, classes) in plans {
        let Some(dex) = checked_dex(&name, base, &classes)? else { return Ok(None) };
        rewritten.push(dex);
    }
    Ok(Some(rewritten))
}
