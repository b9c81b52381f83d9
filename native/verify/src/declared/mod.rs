//! A rewrite can be carried out faithfully and still be wrong. This checks the declarations themselves.

mod classes;
mod members;
mod packages;

use hotpatch_app::Rewrites;
use hotpatch_app::apk::Apk;
use hotpatch_app::code::{Classes, Located};
use hotpatch_app::loader::Loader;
use hotpatch_app::resources::{Resources, full_name};
use hotpatch_dex::names::java_type;
use hotpatch_dex::{Dex, Members, Section};
use hotpatch_res::ResourceId;

use crate::expectation::Expectation;
use crate::fault::{Verdict, require};
use crate::names::Names;

pub fn verify_rewrites(base: &Apk, expected: &Expectation<'_>) -> Verdict {
    verify_names(base, expected)?;
    verify_supertypes(base, expected)?;
    verify_ids(base, expected)
}

fn verify_names(base: &Apk, expected: &Expectation<'_>) -> Verdict {
    let rewrites = expected.rewrites;
    if rewrites.alignment.names.is_empty() && rewrites.renamed_classes.is_empty() {
        return Ok(());
    }
    let fix = Classes::of_apk(expected.fix)?;
    let names = Names::new(&fix, rewrites);
    classes::verify(base, expected, &fix, &names)?;
    members::verify(&fix, rewrites, &names)?;
    packages::verify(&fix, &names)
}

fn members_of(class: &Located<'_>) -> Verdict<Members> {
    Ok(Members::of_class(class.file.dex(), &class.file.dex().class_def(class.index))?)
}

/// The descriptors in the type of a field, or in the prototype of a method.
fn types<'a>(dex: &Dex<'a>, section: Section, index: u32) -> Vec<&'a [u8]> {
    let kind = dex.member_id(section, index).kind;
    match section {
        Section::Fields => vec![dex.descriptor(kind)],
        _ => dex.parameters(kind).chain([dex.return_type(kind)]).map(|it| dex.descriptor(it)).collect(),
    }
}

fn verify_supertypes(base: &Apk, expected: &Expectation<'_>) -> Verdict {
    if expected.rewrites.shared_supertypes.is_empty() {
        return Ok(());
    }
    let loader = Loader::of_apk(&Classes::of_apk(base)?, &base.manifest, expected.loader_patterns);
    let fix = Classes::of_apk(expected.fix)?;
    let aligned = |class: &Located<'_>| expected.rewrites.alignment.descriptor(class.descriptor()).to_vec();
    let heirs = fix.all().iter().filter(|class| loader.is_declared(&aligned(class)));
    let inherited: Vec<Vec<u8>> =
        heirs.flat_map(|it| fix.with_supertypes(it.descriptor())).map(|it| aligned(&it)).collect();
    for supertype in &expected.rewrites.shared_supertypes {
        require(inherited.contains(supertype), || {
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
