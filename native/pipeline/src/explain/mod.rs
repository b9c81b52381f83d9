//! Step 8: one report of the changes, the findings and the patch, which is rendered as text, JSON and a page.

mod alignment;
mod attribute_names;
mod classes;
mod contents;
mod description;
mod likeness;
mod listings;
mod logs;
mod members;
mod previews;
pub mod report;
mod resources;
mod values;
mod view;

use std::collections::BTreeMap;

use hotpatch_app::apk::Role;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::{Pair, Result, Rewrites};
use hotpatch_delta::Runtime;
use hotpatch_meta::{NEW_TINKER_ID, TINKER_ID};

pub use self::alignment::{AlignmentFile, NameFiles};
pub use self::contents::Contents;
pub use self::description::{Description, describe};
pub use self::logs::log_of;
use self::logs::tinker_logs;
use self::report::{Change, Counts, Document, Report, Verdict, empty_report, grouped, input, output, rendered, sha256};
use crate::compare::Changes;
use crate::open::output_path;
use crate::package::Patches;

/// What the steps from `check` to `verify` came to.
pub struct Outcome {
    pub findings: Vec<Finding>,
    /// `None` if a finding refuses the fix.
    pub patches: Option<Patches>,
    pub rewrites: Rewrites,
}

/// A finished run. Nothing has been written yet.
pub struct Explained {
    pub report: Report,
    /// `None` if there is nothing to write: the fix is refused, or this is a dry run.
    pub patches: Option<Patches>,
    /// The reports and Tinker's logs.
    pub documents: Vec<Document>,
    pub name_files: NameFiles,
    /// The entries of the patch to ship, unless the request skips reports.
    pub unpacked: BTreeMap<String, Vec<u8>>,
}

/// Describing the changes needs no patch, so it fills the time in which `make` would leave a core waiting.
pub fn explain(changes: &Changes<'_>, make: impl FnOnce() -> Result<Outcome>) -> Result<Explained> {
    let (mut description, mut digests) = (Ok(Description::default()), Pair::default());
    let outcome = rayon::in_place_scope(|scope| {
        if !changes.settings.request.skip_reports {
            scope.spawn(|_| description = describe(changes));
            scope.spawn(|_| digests = changes.apks().map(|apk| Some(sha256(apk.archive.bytes()))));
        }
        make()
    })?;
    let mut report = outline(changes, digests);
    description?.add_to(&mut report);
    report.findings = outcome.findings;
    match outcome.patches {
        Some(patches) => with_patches(report, patches, changes, &outcome.rewrites),
        None => Ok(without_files(report, Verdict::Refused)),
    }
}

fn outline(changes: &Changes<'_>, digests: Pair<Option<String>>) -> Report {
    let Changes { base, fix, settings, code, .. } = changes;
    let (request, fields) = (settings.request, &settings.request.package_fields);
    let inputs = Pair {
        base: input(&request.old_apk, base, fields.get(TINKER_ID), digests.base),
        fix: input(&request.new_apk, fix, fields.get(NEW_TINKER_ID), digests.fix),
    };
    let mut report = empty_report(Verdict::Verified, inputs);
    let runtime = match code.as_ref().map(|code| code.runtime) {
        Some(Runtime::Release(release)) => Some(release),
        _ => settings.release,
    };
    report.runtime = runtime.map(|release| release.to_string());
    count_changes(changes, &mut report);
    report
}

pub fn count_changes(changes: &Changes<'_>, report: &mut Report) {
    let of_role = |role: Role| {
        let entries = changes.entries.iter().filter(|it| it.role == role);
        Counts::of(entries.map(|it| Change::of(it.base.is_some(), it.fix.is_some())))
    };
    let classes = changes.code.iter().flat_map(|code| code.changes());
    report.classes = Counts::of(classes.map(|it| Change::of(it.base.is_some(), it.fix.is_some())));
    (report.resources, report.libraries) = (of_role(Role::Resource), of_role(Role::Library));
}

fn with_patches(mut report: Report, patches: Patches, changes: &Changes<'_>, rewrites: &Rewrites) -> Result<Explained> {
    let settings = changes.settings;
    let contents = Contents::read(&patches.to_ship)?;
    contents.measure(Some(changes.base), &mut report);
    if let Some(budget) = settings.max_size.filter(|&budget| report.size > budget) {
        let detail = format!("it has {} bytes, and maxPatchSize is {}", grouped(report.size), grouped(budget));
        report.findings.insert(0, Finding::new(Code::PatchTooLarge, patches.to_ship.label(), detail));
        return Ok(without_files(report, Verdict::Refused));
    }
    if settings.request.dry_run {
        return Ok(without_files(report, Verdict::Checked));
    }
    report.outputs =
        patches.all().map(|form| output(output_path(settings.request, form.label()), form.bytes())).collect();
    let (mut documents, mut unpacked) = (Vec::new(), BTreeMap::new());
    if !settings.request.skip_reports {
        documents.extend(rendered(&report).into_iter().chain(tinker_logs(&report, &contents, changes.base)));
        unpacked.extend(contents.files.into_iter().map(|(name, content)| (name.into(), content.into_owned())));
    }
    let name_files = NameFiles::new(changes, rewrites, &patches.to_ship)?;
    Ok(Explained { report, patches: Some(patches), documents, name_files, unpacked })
}

fn without_files(report: Report, verdict: Verdict) -> Explained {
    let (documents, name_files, unpacked) = Default::default();
    Explained { report: Report { verdict, ..report }, patches: None, documents, name_files, unpacked }
}
