//! What a run found and wrote. One model, shown as text, as JSON and as a page. See docs/reports.md.

mod changes;
mod page;
mod sizes;
mod summary;
mod text;

use std::path::{Path, PathBuf};

use hotpatch_app::Pair;
use hotpatch_app::apk::Apk;
use hotpatch_app::finding::Finding;
use serde::Serialize;
use sha2::{Digest, Sha256};

pub use self::changes::{
    Cause, CauseTotal, Change, ChangedClass, ChangedFile, ChangedMember, ChangedResource, ChangedValue, Changes,
};
pub use self::page::{PageData, Preview, Previews};
pub use self::sizes::{DeviceCost, Form, Part, PartSize, PatchEntry};
pub use self::text::{Style, finding_lines, grouped, printable};
use crate::open::REPORT_JSON;

pub(super) const PAGE: &str = "report.html";
/// Raised only if a field changes its meaning or goes.
const FORMAT: u32 = 1;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Report {
    pub format: u32,
    pub generator: &'static str,
    pub verdict: Verdict,
    pub base: Input,
    pub new: Input,
    /// The release of Tinker that the patch is made for. `None` if it suits any.
    pub runtime: Option<String>,
    /// The gravest first. Those that were let pass say by what.
    pub findings: Vec<Finding>,
    pub signed: bool,
    /// Whether it can take effect without a restart.
    pub live: bool,
    /// Of the patch to ship. `parts` add up to it.
    pub size: u64,
    pub parts: Vec<PartSize>,
    pub entries: Vec<PatchEntry>,
    /// `None` without a base.
    pub device: Option<DeviceCost>,
    /// The patches. The last is the one to ship.
    pub outputs: Vec<Output>,
    pub classes: Counts,
    /// Counts files, the table among them.
    pub resources: Counts,
    pub libraries: Counts,
    pub causes: Vec<CauseTotal>,
    pub changes: Changes,
    /// The reports and logs that were written.
    #[serde(skip)]
    pub companions: Vec<PathBuf>,
    #[serde(skip)]
    pub(crate) page: PageData,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Verdict {
    /// Applied, found equal to the fix, and written.
    Verified,
    /// The same, in a dry run.
    Checked,
    Refused,
    /// An existing patch that applies to the base.
    Applies,
    /// An existing patch, without a base to try it on.
    Untried,
}

/// An APK. Of one that is not at hand only the id is known.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Input {
    #[serde(skip)]
    pub path: PathBuf,
    pub file: Option<String>,
    pub size: Option<u64>,
    pub sha256: Option<String>,
    pub tinker_id: Option<String>,
}

/// `stated_id` overrides the manifest's.
pub fn input(path: &Path, apk: &Apk, stated_id: Option<&String>, sha256: Option<String>) -> Input {
    let (size, tinker_id) = (Some(apk.archive.bytes().len() as u64), stated_id.cloned().or_else(|| apk.tinker_id()));
    Input { path: path.into(), file: Some(file_name(path)), size, sha256, tinker_id }
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Output {
    #[serde(skip)]
    pub path: PathBuf,
    pub file: String,
    pub size: u64,
    pub sha256: String,
}

pub fn output(path: PathBuf, content: &[u8]) -> Output {
    Output { file: file_name(&path), path, size: content.len() as u64, sha256: sha256(content) }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Counts {
    pub added: usize,
    pub changed: usize,
    pub removed: usize,
}

impl Counts {
    pub(crate) fn of(changes: impl Iterator<Item = Change>) -> Self {
        let mut counts = Self::default();
        for change in changes {
            *match change {
                Change::Added => &mut counts.added,
                Change::Changed => &mut counts.changed,
                Change::Removed => &mut counts.removed,
            } += 1;
        }
        counts
    }
}

pub fn empty_report(verdict: Verdict, inputs: Pair<Input>) -> Report {
    Report {
        format: FORMAT,
        generator: concat!("hotpatch ", env!("CARGO_PKG_VERSION")),
        verdict,
        base: inputs.base,
        new: inputs.fix,
        runtime: None,
        findings: Vec::new(),
        signed: false,
        live: false,
        size: 0,
        parts: Vec::new(),
        entries: Vec::new(),
        device: None,
        outputs: Vec::new(),
        classes: Counts::default(),
        resources: Counts::default(),
        libraries: Counts::default(),
        causes: Vec::new(),
        changes: Changes::default(),
        companions: Vec::new(),
        page: PageData::default(),
    }
}

impl Report {
    /// The content of `report.json`.
    pub fn json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

/// A file that lies beside a patch.
pub struct Document {
    pub name: &'static str,
    pub content: Vec<u8>,
}

/// The page and the JSON.
pub fn rendered(report: &Report) -> Vec<Document> {
    let json = to_json(report);
    vec![Document { name: PAGE, content: page::render(report, &json) }, Document { name: REPORT_JSON, content: json }]
}

/// Every type here has text for its keys, so this cannot fail.
pub fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).unwrap_or_default()
}

pub fn sha256(content: &[u8]) -> String {
    Sha256::digest(content).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
