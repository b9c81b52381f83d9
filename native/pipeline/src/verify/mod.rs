//! Step 7: hands the finished patch to the verifier, with the base, the untouched fix and the declared rewrites.

use hotpatch_apk::Archive;
use hotpatch_app::{Error, Result, Rewrites};
use hotpatch_delta::Runtime;
use hotpatch_meta::TINKER_ID;
use hotpatch_verify::{Device, Expectation, Fault, Verdict, require};

use crate::compare::Changes;
use crate::package::Patches;

/// Verifies the patch to ship, and that its other forms hold the same.
pub fn verify(patches: &Patches, changes: &Changes<'_>, rewrites: &Rewrites) -> Result<()> {
    let Changes { base, fix, settings, .. } = *changes;
    let runtime = changes.code.as_ref().map_or(Runtime::Any, |code| code.runtime);
    let device = Device { base, patch: &patches.to_ship, runtime, fix: Some(fix) };
    let expected = Expectation { fix, scope: &settings.scope, loader_patterns: &settings.request.dex.loader, rewrites };
    let verdict = || -> Verdict {
        hotpatch_verify::verify(&device, &expected)?;
        if let Some(key) = &settings.key {
            device.check_signature(Some(key.certificate()))?;
        }
        let id = settings.request.package_fields.get(TINKER_ID).map(|id| id.trim().to_owned());
        device.check_id(id.or_else(|| base.tinker_id()).as_deref())?;
        device.ark()?;
        patches.others.iter().try_for_each(|other| holds_the_same(other, &patches.to_ship))
    };
    let way_round =
        if rewrites.alignment.is_empty() { "" } else { " (--no-align, or dex.align = false, may get round this)" };
    verdict().map_err(|Fault(reason)| Error::Unverified(reason + way_round))
}

fn holds_the_same(form: &Archive, verified: &Archive) -> Verdict {
    for entry in verified.entries() {
        let same = match form.entry(&entry.name) {
            Some(own) => form.read(own)? == verified.read(entry)?,
            None => entry.name.starts_with("META-INF/"),
        };
        require(same, || format!("{} differs between the forms of the patch", entry.name))?;
    }
    Ok(())
}
