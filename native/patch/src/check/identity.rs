//! Whether the device will take the patch for one of its own.

use crate::Result;
use crate::finding::{Code, Finding};
use crate::pipeline::Comparison;

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Comparison { old, settings, .. } = comparison;
    match (old.tinker_id(), settings.request.package_fields.get("TINKER_ID")) {
        (None, None) => findings.push(Finding::new(Code::BaseIdMissing, old.label(), "its manifest has no TINKER_ID")),
        (Some(id), Some(given)) if id != given.trim() => {
            findings.push(Finding::new(Code::BaseIdDiffers, given, format!("the base's id is {id}")));
        }
        _ => {}
    }
    if let (Some(key), Some(signing)) = (&settings.key, &settings.request.signing)
        && hotpatch_apk::signer_certificate(&old.archive)?.is_some_and(|installed| installed != key.certificate())
    {
        findings.push(Finding::new(Code::SigningKeyDiffers, &signing.key_alias, "another key signed the base"));
    }
    Ok(())
}
