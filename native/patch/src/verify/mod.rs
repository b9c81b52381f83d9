//! Applies a finished patch as the device would, and compares the outcome with the new APK.
//!
//! It reads only the patch's bytes and the two APKs, so no mistake in planning or encoding can hide from it.

mod against_new;
mod code;
mod device;
mod files;
pub(crate) mod meta_reader;
mod outcome;
mod rebuilt;
mod table;
mod trial;

use hotpatch_apk::Archive;
use hotpatch_delta::Runtime;

use self::device::Device;
pub use self::outcome::{Outcome, Signature};
pub(crate) use self::rebuilt::{RESOURCES, Rebuilt};
pub(crate) use self::trial::run as rebuild;
pub use self::trial::{Trial, apply_patch, verify_patch};
use crate::Error;
use crate::compare::code::{DexBytes, main_dex_entries};
use crate::open::Apk;
use crate::pipeline::Comparison;

/// Why the device would reject a patch, or end up with something other than the new APK.
#[derive(Debug)]
pub(crate) struct Fault(pub String);

impl<E: std::error::Error> From<E> for Fault {
    fn from(error: E) -> Self {
        Self(error.to_string().trim_end_matches('.').into())
    }
}

pub(crate) type Verdict<T = ()> = Result<T, Fault>;

pub(crate) fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(Fault(otherwise())) }
}

/// The dex files that Android loads from an APK.
pub(crate) fn main_dex_bytes(apk: &Apk) -> crate::Result<DexBytes<'_>> {
    DexBytes::of(main_dex_entries(apk).into_iter().map(|entry| (apk, entry)).collect())
}

/// Verifies the last form of the patch, and that the others hold the same.
pub(crate) fn verify(comparison: &Comparison<'_>, forms: &[Archive]) -> crate::Result<()> {
    let Some((patch, others)) = forms.split_last() else { return Ok(()) };
    let runtime = comparison.code.as_ref().map_or(Runtime::Any, |code| code.runtime);
    let device = Device { base: comparison.old, patch, runtime, new: Some(comparison.new) };
    let (code, files) = rayon::join(|| code::verify(&device, comparison), || files::verify(&device, comparison));
    let envelope = || {
        if let Some(key) = &comparison.settings.key {
            device.check_signature(Some(key.certificate()))?;
        }
        let id = comparison.settings.request.package_fields.get("TINKER_ID").map(|id| id.trim().to_owned());
        device.check_id(id.or_else(|| comparison.old.tinker_id()).as_deref())?;
        device.ark()?;
        others.iter().try_for_each(|other| holds_the_same(other, patch))
    };
    code.and(files).and_then(|()| envelope()).map_err(|fault| Error::Unverified(fault.0))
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
