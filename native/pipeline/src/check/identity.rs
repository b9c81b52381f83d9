//! Whether the device will take the patch for one of its own.

use hotpatch_app::Result;
use hotpatch_app::apk::Apk;
use hotpatch_app::code::Classes;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::is_wired_automatically;

use crate::compare::Changes;
use crate::open::foreign_id;

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Changes { base, fix, settings, .. } = changes;
    match (base.tinker_id(), settings.request.package_fields.get("TINKER_ID")) {
        (None, None) => findings.push(Finding::new(Code::BaseIdMissing, base.label(), "its manifest has no TINKER_ID")),
        (Some(id), Some(given)) if id != given.trim() => {
            findings.push(Finding::new(Code::BaseIdDiffers, given, format!("the base's id is {id}")));
        }
        _ => {}
    }
    findings.extend(super::base::check_id(base));
    let id = |field: &str, apk: &Apk| {
        settings.request.package_fields.get(field).map(|id| id.trim().to_owned()).or_else(|| apk.tinker_id())
    };
    match id("NEW_TINKER_ID", fix) {
        None => findings.push(Finding::new(Code::NewIdMissing, "NEW_TINKER_ID", "the new APK's manifest has no id")),
        Some(new_id) if Some(&new_id) == id("TINKER_ID", base).as_ref() && !tells_patches_apart(base)? => {
            findings.push(Finding::new(Code::IdsEqual, new_id, "the base and the new APK both have this id"));
        }
        Some(_) => {}
    }
    for (apk, mapping) in [(base, &settings.request.old_mapping), (fix, &settings.request.new_mapping)] {
        let Some(mapping) = mapping else { continue };
        if let Some((id, own)) = foreign_id(apk, mapping)? {
            let detail = format!("its id is {id}, and {} was built with {own}", apk.label());
            findings.push(Finding::new(Code::MappingForeign, mapping.display().to_string(), detail));
        }
    }
    if let (Some(key), Some(signing)) = (&settings.key, &settings.request.signing)
        && hotpatch_apk::signer_certificate(&base.archive)?.is_some_and(|installed| installed != key.certificate())
    {
        findings.push(Finding::new(Code::SigningKeyDiffers, &signing.key_alias, "another key signed the base"));
    }
    Ok(())
}

/// With automatic wiring the id follows the version, and the app names its patch by the file's digest.
fn tells_patches_apart(base: &Apk) -> Result<bool> {
    Ok(is_wired_automatically(&Classes::of_apk(base)?, &base.manifest))
}
