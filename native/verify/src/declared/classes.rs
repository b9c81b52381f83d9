//! Whether the classes may have their new names.

use hotpatch_app::apk::Apk;
use hotpatch_app::code::{Classes, Located};
use hotpatch_app::services::Services;
use hotpatch_dex::names::{element_type, java_type, package};
use hotpatch_dex::{Section, access};
use hotpatch_res::{Element, Manifest};
use rustc_hash::FxHashSet;

use super::members_of;
use crate::expectation::Expectation;
use crate::fault::{Verdict, require};
use crate::names::Names;

pub(super) fn verify(base: &Apk, expected: &Expectation<'_>, fix: &Classes<'_>, names: &Names<'_>) -> Verdict {
    let (rewrites, manifest) = (expected.rewrites, &expected.fix.manifest);
    let aligned: FxHashSet<&[u8]> = fix.all().iter().map(|class| names.aligned(class.descriptor())).collect();
    let unknown = rewrites.alignment.names.classes.keys().map(String::as_bytes).filter(|it| fix.get(it).is_none());
    if let Some(name) =
        unknown.chain(rewrites.renamed_classes.keys().map(|it| &**it).filter(|it| !aligned.contains(it))).next()
    {
        return require(false, || format!("the fix has no class {} to rename", java_type(name)));
    }

    let types =
        fix.files.iter().flat_map(|file| (0..file.dex().count(Section::Types)).map(|it| file.dex().descriptor(it)));
    let all: FxHashSet<&[u8]> = types.map(element_type).collect();
    let mut taken: FxHashSet<&[u8]> = all.iter().copied().filter(|it| names.patched(it) == *it).collect();
    let mut in_manifest = FxHashSet::default();
    add_mentioned(manifest, &manifest.root, &mut in_manifest);
    let services = (Services::of(base)?, Services::of(expected.fix)?);
    let (in_base, in_fix): (FxHashSet<&str>, FxHashSet<&str>) =
        (services.0.classes().collect(), services.1.classes().collect());

    for class in fix.all().iter().filter(|class| names.patched(class.descriptor()) != class.descriptor()) {
        let (own, aligned, patched) =
            (class.descriptor(), names.aligned(class.descriptor()), names.patched(class.descriptor()));
        let name = java_type(own);
        let rule = |holds: bool, why: &str| require(holds, || format!("the class {name} cannot be renamed: {why}"));
        rule(taken.insert(patched), "its new name is taken")?;
        rule(package(aligned) == package(patched), "it would leave its package")?;
        rule(!has_native_methods(class)?, "it has native methods")?;
        rule(!in_manifest.contains(&name), "the manifest names it")?;
        // The device reads the base's lists. A copy's provider is in no list, and only its service must not be copied.
        let is_listed = in_fix.contains(&*name) && (aligned != own || services.1.0.contains_key(&name));
        rule(!is_listed || in_base.contains(&*java_type(patched)), "ServiceLoader knows it by name")?;
    }
    Ok(())
}

fn has_native_methods(class: &Located<'_>) -> Verdict<bool> {
    Ok(members_of(class)?.of(Section::Methods).any(|method| method.access_flags & access::NATIVE != 0))
}

fn add_mentioned(manifest: &Manifest, element: &Element, classes: &mut FxHashSet<String>) {
    let texts = element
        .attributes
        .iter()
        .filter(|it| it.name == "name" || it.string.as_ref().is_some_and(|it| it.contains('.')));
    classes.extend(texts.filter_map(|attribute| attribute.string.as_deref()).map(|text| manifest.class_name(text)));
    element.children.iter().for_each(|child| add_mentioned(manifest, child, classes));
}
