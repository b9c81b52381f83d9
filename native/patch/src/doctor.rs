//! Says whether an APK can be patched later, while there is still time to change it.

use std::path::Path;

use hotpatch_app::apk::Apk;
use hotpatch_app::code::OriginalNames;
use hotpatch_delta::Runtime;
use hotpatch_pipeline::check::{BaseCheck, check_before_release};
use hotpatch_pipeline::explain::report::finding_lines;
use hotpatch_pipeline::open::{parse_release, require_file};
use serde::Serialize;

use crate::Result;
use crate::finding::Finding;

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
        let lines = std::iter::once(format!("{} {verdict}{runtime}", self.apk)).chain(finding_lines(&self.findings));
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
    let BaseCheck { findings, runtime } =
        check_before_release(&apk, loader_patterns, &OriginalNames::new(mapping), release)?;
    let runtime = match runtime {
        Runtime::Release(release) => Some(release.to_string()),
        Runtime::Any => None,
    };
    Ok(Diagnosis { apk: apk.label().into(), tinker_id: apk.tinker_id(), runtime, findings })
}
