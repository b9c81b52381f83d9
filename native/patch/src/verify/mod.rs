//! Tries anyone's patch on a base, as a device would.

mod against_fix;
mod outcome;

use std::path::{Path, PathBuf};

use hotpatch_apk::{Archive, signer_certificate, verify_jar};
use hotpatch_app::apk::Apk;
use hotpatch_app::code::Classes;
use hotpatch_app::limits::refuse_bomb;
use hotpatch_app::loader::runtime;
use hotpatch_delta::{Release, Runtime};
use hotpatch_meta::{NEW_TINKER_ID, TINKER_ID};
use hotpatch_pipeline::explain::report::printable;
use hotpatch_pipeline::open::{parse_release, require_file};
use hotpatch_verify::device::{Rebuilt, RebuiltFile};
use hotpatch_verify::{Device, Fault, LivePart, Verdict};

pub use self::outcome::{Outcome, Signature};
use crate::{Error, Request, Result, alignment, output};

/// A patch to try on a base.
#[derive(Clone, Debug, Default)]
pub struct Trial {
    /// The APK that users have installed.
    pub base: PathBuf,
    pub patch: PathBuf,
    /// The fixed APK, which the patched app must then equal.
    pub new: Option<PathBuf>,
    /// The Tinker release inside the base. Overrides what the base says.
    pub runtime: Option<String>,
    /// The installed app's `TINKER_ID`, for a base whose manifest has none.
    pub tinker_id: Option<String>,
    /// The settings that made the patch. Only patterns, loader classes and `TINKER_ID` count. Inferred if absent.
    pub settings: Option<Request>,
    /// More patterns of classes that stay as the base has them.
    pub loader: Vec<String>,
    /// Lets [`verify_patch`] pass an unsigned patch for a signed base.
    pub allow_unsigned: bool,
}

/// Checks the signature, the id, every digest and the self-tests, and compares with the new APK if there is one.
pub fn verify_patch(trial: &Trial) -> Result<Outcome> {
    let (outcome, _) = rebuild(trial, false)?;
    if outcome.signature == Signature::Missing && outcome.base_is_signed && !trial.allow_unsigned {
        let reason = "it is unsigned, although its content passes every check. Verify the signed patch, or give \
                      --allow-unsigned";
        return Err(rejected(trial, Fault(reason.into())));
    }
    Ok(outcome)
}

/// Checks as [`verify_patch`] does, but takes an unsigned patch, and writes the files that a device would rebuild.
pub fn apply_patch(trial: &Trial, folder: &Path) -> Result<Outcome> {
    let (outcome, rebuilt) = rebuild(trial, true)?;
    let inputs: Vec<&Path> = [&trial.base, &trial.patch].into_iter().chain(&trial.new).map(|it| &**it).collect();
    let mut files = Vec::new();
    for RebuiltFile { path, content } in &rebuilt {
        let unknown = || Fault(format!("{path} needs a custom diff, which only the app's own patcher can apply"));
        files.push((folder.join(path), content.as_deref().ok_or_else(|| rejected(trial, unknown()))?));
    }
    output::write_all(&files, &inputs)?;
    Ok(Outcome { written_to: Some(folder.into()), ..outcome })
}

fn rejected(trial: &Trial, fault: Fault) -> Error {
    Error::Rejected { patch: trial.patch.display().to_string(), reason: printable(&fault.0) }
}

/// Holds on to the content of the rebuilt files only if `keep` is set.
pub(crate) fn rebuild(trial: &Trial, keep: bool) -> Result<(Outcome, Vec<RebuiltFile>)> {
    require_file(&trial.base, "the base APK", "Give the APK that users have installed")?;
    require_file(&trial.patch, "the patch", "Give a file such as patch_signed.apk")?;
    trial.new.iter().try_for_each(|new| require_file(new, "the new APK", "Give the fixed APK, or leave it out"))?;
    let release = trial.runtime.as_deref().map(parse_release).transpose()?;
    let (base, patch) = (Apk::open(&trial.base)?, Archive::open(&trial.patch)?);
    refuse_bomb(&patch)?;
    let fix = trial.new.as_deref().map(Apk::open).transpose()?;
    let installed = Classes::of_apk(&base)?;
    let shown = release.and_then(|given| runtime::contradiction(&installed, given));
    let runtime = shown.or(release).map_or_else(|| runtime::detect(&installed), Runtime::Release);
    let certificate = signer_certificate(&base.archive)?;

    let reject = |fault| rejected(trial, fault);
    let mut device = Device { base: &base, patch: &patch, runtime, fix: fix.as_ref() };
    let mut outcome = envelope(&device, trial, certificate.as_deref()).map_err(reject)?;
    outcome
        .warnings
        .extend(shown.map(|shown| format!("The base shows Tinker {shown}, so --runtime was not followed.")));
    let mut rebuilt = Rebuilt::new(&device, keep);
    if runtime == Runtime::Any && rebuilt.is_err() {
        // Tinker's own diffs may suit only the release that made them.
        let attempt = |release| {
            let device = Device { runtime: Runtime::Release(release), ..device };
            Some((device.runtime, release, Rebuilt::new(&device, keep).ok()?))
        };
        if let Some((runtime, release, files)) = [Release::NEWER_DEX, Release::NEWEST].into_iter().find_map(attempt) {
            outcome.warnings.push(format!(
                "The base does not name its Tinker release, and the patch suits {release} but not all. Give --runtime."
            ));
            (device.runtime, rebuilt) = (runtime, Ok(files));
        }
    }
    let mut rebuilt = rebuilt.map_err(reject)?;
    LivePart::of(&device).map_err(reject)?;
    if let Runtime::Release(release) = device.runtime {
        outcome.runtime = Some(release.to_string());
    }
    outcome.warnings.append(&mut rebuilt.warnings);
    outcome.files = rebuilt.files.iter().map(|file| file.path.clone()).collect();
    if let Some(fix) = &fix {
        let inferred =
            against_fix::compare(&device, &rebuilt.code, fix, trial, alignment::beside(&trial.patch, &patch)?);
        outcome.inferred_loader = inferred.map_err(reject)?;
        outcome.equals_new = true;
    }
    Ok((outcome, rebuilt.files))
}

/// The checks that come before any file is rebuilt.
fn envelope(device: &Device<'_>, trial: &Trial, certificate: Option<&[u8]>) -> Verdict<Outcome> {
    let signature = match (verify_jar(device.patch)?, certificate) {
        (None, _) => Signature::Missing,
        (Some(_), None) => device.check_signature(None).map(|()| Signature::Uncompared)?,
        (Some(_), Some(_)) => device.check_signature(certificate).map(|()| Signature::SameAsBase)?,
    };
    let configured = || trial.settings.as_ref()?.package_fields.get(TINKER_ID).cloned();
    let id = device.base.tinker_id().or_else(|| Some(trial.tinker_id.clone().or_else(configured)?.trim().into()));
    device.check_id(id.as_deref())?;
    Ok(Outcome {
        tinker_id: id.unwrap_or_default(),
        new_tinker_id: device.package()?.fields.remove(NEW_TINKER_ID),
        signature,
        base_is_signed: certificate.is_some(),
        ..Outcome::default()
    })
}
