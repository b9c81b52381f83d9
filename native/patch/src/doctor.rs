//! Says whether an APK can be patched later, while there is still time to change it.

use std::path::Path;

use hotpatch_delta::{Release, Runtime};
use hotpatch_dex::Section;
use serde::Serialize;

use crate::check::base;
use crate::check::boundary::{Boundary, check_main_dex, is_helper, on_reached};
use crate::compare::app_code::OWN_CLASS_LOADER;
use crate::compare::code::{Classes, DexBytes, Located, main_dex_entries};
use crate::compare::loader::{Loader, SELF_TEST_CLASS, TINKER_APPLICATION, class_descriptor};
use crate::compare::runtime;
use crate::compare::sides::{Sides, share_supertypes};
use crate::finding::{Code, Finding, Level};
use crate::open::Apk;
use crate::original_names::OriginalNames;
use crate::settings::{parse_release, require_file};
use crate::{Result, report};

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Diagnosis {
    pub apk: String,
    pub tinker_id: Option<String>,
    pub runtime: Option<String>,
    /// The gravest first.
    pub findings: Vec<Finding>,
}

impl Diagnosis {
    /// Whether a fix to its code would pass without a waiver.
    pub fn is_patchable(&self) -> bool {
        !self.findings.iter().any(Finding::refuses)
    }

    pub fn text(&self) -> String {
        let runtime = self.runtime.as_ref().map(|release| format!(" It holds Tinker {release}.")).unwrap_or_default();
        let verdict =
            if self.is_patchable() { "can be patched." } else { "cannot be patched safely. Fix this before it ships." };
        let lines =
            std::iter::once(format!("{} {verdict}{runtime}", self.apk)).chain(report::finding_lines(&self.findings));
        lines.map(|line| line + "\n").collect()
    }
}

/// `loader_patterns` are those of `dex.loader`, and `mapping` is the APK's own.
pub fn doctor(apk: &Path, loader_patterns: &[String], mapping: Option<&Path>) -> Result<Diagnosis> {
    doctor_for_runtime(apk, loader_patterns, mapping, None)
}

/// Like [`doctor`], with the release of Tinker given rather than detected.
pub fn doctor_for_runtime(
    apk: &Path,
    loader_patterns: &[String],
    mapping: Option<&Path>,
    release: Option<&str>,
) -> Result<Diagnosis> {
    require_file(apk, "the APK", "Give the APK that you mean to ship")?;
    mapping.map(|path| require_file(path, "the mapping", "Give R8's mapping.txt of this APK, or none")).transpose()?;
    let release = release.map(parse_release).transpose()?;
    let apk = Apk::open(apk)?;
    let bytes = DexBytes::of(main_dex_entries(&apk).into_iter().map(|entry| (&apk, entry)).collect())?;
    let files = bytes.parse()?;
    let classes = files.main(&apk);
    let runtime = release.map_or_else(|| runtime::detect(&classes), Runtime::Release);

    let mut findings = base::check_release(&apk, &classes, release);
    findings.extend(base::hardened(&apk, &classes));
    if apk.tinker_id().is_none() {
        findings.push(Finding::new(Code::BaseIdMissing, apk.label(), "its manifest has no TINKER_ID"));
    }
    findings.extend(base::check_id(&apk));
    findings.extend(base::too_many_entries(&apk).map(|finding| Finding { level: Level::Warning, ..finding }));
    check_runtime(&apk, &classes, runtime, &mut findings)?;
    check_loader(&apk, &classes, loader_patterns, &OriginalNames::new(mapping), &mut findings)?;

    findings.sort_by(|a, b| (a.level, a.code, &a.subject).cmp(&(b.level, b.code, &b.subject)));
    let runtime = match runtime {
        Runtime::Release(release) => Some(release.to_string()),
        Runtime::Any => None,
    };
    Ok(Diagnosis { apk: apk.label().into(), tinker_id: apk.tinker_id(), runtime, findings })
}

fn check_loader(
    apk: &Apk,
    app: &Classes<'_>,
    patterns: &[String],
    names: &OriginalNames<'_>,
    findings: &mut Vec<Finding>,
) -> Result<()> {
    let mut loader = Loader::of_apk(app, &apk.manifest, patterns);
    share_supertypes(&mut loader, app, app)?;
    findings.extend(check_main_dex(app, &loader, apk.manifest.min_sdk, names)?);
    let sides = Sides::of(app, &loader)?;
    let boundary = Boundary { app, apk, names, sides: &sides, loader: &loader };
    boundary.check(&boundary.crossings(app)?, &[], findings)?;
    // The classes behind these go away with them.
    for reached in sides.loader.classes.values().filter(|reached| loader.contains(reached.user.descriptor())) {
        let code = match is_helper(reached, &sides.loader, app) {
            true if apk.manifest.min_sdk >= OWN_CLASS_LOADER => continue,
            true => Code::LoaderHelperShared,
            false => Code::LoaderUsesClass,
        };
        findings.push(on_reached(code, reached, &loader, names, "")?);
    }
    Ok(())
}

fn check_runtime(apk: &Apk, classes: &Classes<'_>, runtime: Runtime, findings: &mut Vec<Finding>) -> Result<()> {
    let missing = |detail: &str| Finding::new(Code::TinkerMissing, apk.label(), detail);
    if classes.get(TINKER_APPLICATION).is_none() {
        findings.push(missing("it has no TinkerApplication"));
        return Ok(());
    }
    let self_test = classes.get(SELF_TEST_CLASS.as_bytes());
    let has_flag = |class: Located<'_>| -> Result<bool> {
        Ok(class
            .members()?
            .static_fields
            .iter()
            .any(|field| class.member_name(Section::Fields, field.id) == b"isPatch"))
    };
    if self_test.map(has_flag).transpose()? != Some(true) {
        findings
            .push(missing("the shrinker removed or renamed TinkerTestDexLoad.isPatch, which Tinker's self-test reads"));
    }
    let application = apk.manifest.application_class.as_deref().map(class_descriptor).unwrap_or_default();
    if !classes.with_supertypes(application.as_bytes()).iter().any(|class| class.descriptor() == TINKER_APPLICATION) {
        // Some apps start Tinker from an application class of their own.
        findings.push(Finding {
            level: Level::Warning,
            ..missing("its application class does not extend TinkerApplication")
        });
    }
    if runtime == Runtime::Any {
        findings.push(Finding::new(Code::RuntimeUnknown, apk.label(), "it names no release of Tinker"));
    }
    for file in classes.files.iter().filter(|file| !runtime.reads(file.dex.version())) {
        let detail =
            format!("it is dex {}, which Tinker rebuilds from release {}", file.dex.version(), Release::NEWER_DEX);
        findings.push(Finding::new(Code::RuntimeTooOld, file.path, detail));
    }
    Ok(())
}
