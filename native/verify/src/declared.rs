//! A rewrite can be carried out faithfully and still be wrong. This checks the declarations themselves.

use std::collections::BTreeSet;

use hotpatch_app::Rewrites;
use hotpatch_app::apk::Apk;
use hotpatch_app::code::{Classes, Located};
use hotpatch_app::loader::Loader;
use hotpatch_app::resources::{Resources, full_name};
use hotpatch_dex::names::{java_type, package};
use hotpatch_dex::{Section, access};
use hotpatch_res::{Element, Manifest, ResourceId};

use crate::expectation::Expectation;
use crate::fault::{Fault, Verdict, require};

pub fn verify_rewrites(base: &Apk, expected: &Expectation<'_>) -> Verdict {
    verify_names(expected)?;
    verify_supertypes(base, expected)?;
    verify_ids(base, expected)
}

fn verify_names(expected: &Expectation<'_>) -> Verdict {
    let (fix, names) = (expected.fix, &expected.rewrites.renamed_classes);
    if names.is_empty() {
        return Ok(());
    }
    let classes = Classes::of_apk(fix)?;
    let mut taken = BTreeSet::new();
    for (original, renamed) in names {
        let name = java_type(original);
        let rule = |holds: bool, why: &str| require(holds, || format!("the class {name} cannot be renamed: {why}"));
        let class = classes.get(original).ok_or_else(|| Fault(format!("the fix has no class {name} to rename")))?;
        let is_native = class.members()?.of(Section::Methods).any(|method| method.access_flags & access::NATIVE != 0);
        rule(classes.get(renamed).is_none() && taken.insert(renamed), "its new name is taken")?;
        rule(package(original) == package(renamed), "it would leave its package")?;
        rule(!is_native, "it has native methods")?;
        rule(!mentions(&fix.manifest, &fix.manifest.root, &name), "the manifest names it")?;
        rule(fix.entry(&format!("META-INF/services/{name}")).is_none(), "ServiceLoader knows it by name")?;
    }
    Ok(())
}

fn mentions(manifest: &Manifest, element: &Element, class: &str) -> bool {
    let mut texts = element.attributes.iter().filter_map(|attribute| attribute.string.as_deref());
    texts.any(|text| manifest.class_name(text) == class)
        || element.children.iter().any(|child| mentions(manifest, child, class))
}

fn verify_supertypes(base: &Apk, expected: &Expectation<'_>) -> Verdict {
    if expected.rewrites.shared_supertypes.is_empty() {
        return Ok(());
    }
    let loader = Loader::of_apk(&Classes::of_apk(base)?, &base.manifest, expected.loader_patterns);
    let fix = Classes::of_apk(expected.fix)?;
    let heirs: Vec<&[u8]> = fix.all().iter().map(Located::descriptor).filter(|it| loader.is_declared(it)).collect();
    for supertype in &expected.rewrites.shared_supertypes {
        require(heirs.iter().any(|heir| fix.is_subtype(heir, supertype)), || {
            format!("{} is left to the base, but no loader class extends it", java_type(supertype))
        })?;
    }
    Ok(())
}

/// That each resource is found under its declared id is checked with the overlay.
fn verify_ids(base: &Apk, expected: &Expectation<'_>) -> Verdict {
    let Rewrites { is_overlay, resource_ids, plain_numbers, .. } = expected.rewrites;
    if resource_ids.is_empty() {
        return Ok(());
    }
    require(*is_overlay, || "ids are rewritten, although the resources keep the fix's".into())?;
    let (base, fix) = (Resources::of(base)?, Resources::of(expected.fix)?);
    for id in resource_ids.keys().copied().map(ResourceId) {
        require(fix.resource(id).is_some(), || format!("{id} is rewritten, but is no id of the fix"))?;
    }
    for id in plain_numbers.iter().map(|plain| ResourceId(plain.number)) {
        require(may_be_plain(id, base, fix), || format!("{id} is kept as a number, but is an id in both APKs"))?;
    }
    Ok(())
}

/// Only a resource whose id differs between the builds can show that a number which stayed the same is not its id.
pub(crate) fn may_be_plain(id: ResourceId, base: Resources<'_>, fix: Resources<'_>) -> bool {
    base.resource(id).map(full_name) != fix.resource(id).map(full_name)
}
