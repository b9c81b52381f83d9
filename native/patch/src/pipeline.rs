//! The steps from a request to a patch.

use std::path::{Path, PathBuf};

use hotpatch_apk::Archive;
use hotpatch_delta::Runtime;
use hotpatch_res::Table;

use crate::compare::app_code::CodeComparison;
use crate::compare::code::DexBytes;
use crate::compare::entries::{EntryChange, changed_entries};
use crate::explain::{Explanation, explain};
use crate::finding::{Code, Finding};
use crate::open::{Apk, DexFile, TABLE};
use crate::overlay::Delivery;
use crate::report::{Companions, Contents, Input, Output, Verdict, grouped, sha256};
use crate::request::ResourceMode;
use crate::settings::{Role, Settings};
use crate::{Error, Report, Request, Result, Stage, check, limits, output, package, plan, verify};

/// Both APKs and what differs between them.
pub(crate) struct Comparison<'a> {
    pub settings: &'a Settings<'a>,
    pub old: &'a Apk,
    pub new: &'a Apk,
    pub entries: &'a [EntryChange<'a>],
    /// `None` if no dex differs.
    pub code: Option<CodeComparison<'a>>,
    /// The base's table and the new one. `None` if no resource differs.
    pub tables: Option<[Table<'a>; 2]>,
    pub delivery: Delivery,
}

/// Compares two APKs. The comparison borrows what is read on the way, so it is lent to `then`.
pub(crate) fn compare<T>(
    settings: &Settings<'_>,
    old: &Apk,
    new: &Apk,
    then: impl FnOnce(&Comparison<'_>) -> Result<T>,
) -> Result<T> {
    let entries = changed_entries(old, new, settings)?;
    // An overlay may change the ids in the code. Otherwise code need not wait for the tables.
    let is_overlay = settings.request.res.mode == ResourceMode::Overlay;
    let early_tables = if is_overlay { tables(old, new, &entries)? } else { None };
    let mut delivery = Delivery::choose(settings, [old, new], early_tables.as_ref(), &entries)?;
    let renumbered =
        delivery.overlay().filter(|it| !it.ids.is_empty()).map(|it| DexBytes::renumbered(old, new, &it.ids, settings));
    let dex_bytes = match renumbered.transpose()? {
        Some(Ok(bytes)) => Some(bytes),
        outcome => {
            if let Some(Err(obstacle)) = outcome {
                delivery = Delivery::Fallback(vec![obstacle]);
            }
            DexBytes::read(old, new, &entries, settings)?
        }
    };
    let dex_files = dex_bytes.as_ref().map(DexBytes::parse).transpose()?;
    let (code, tables) = rayon::join(
        || dex_files.as_ref().map(|files| CodeComparison::new(files, old, new, settings)).transpose(),
        || if is_overlay { Ok(early_tables) } else { tables(old, new, &entries) },
    );
    let code = code?;
    let main = code.as_ref().map(|code| (&code.copies, &code.units[0].0.new));
    let draft_bytes = main.map(|(copies, classes)| copies.drafts(classes)).unwrap_or_default();
    let paths = main.iter().flat_map(|(_, classes)| &classes.files).map(|file| file.path);
    let drafts = paths
        .zip(&draft_bytes)
        .map(|(path, bytes)| bytes.as_ref().map(|it| DexFile::parse(new.label(), path, it)).transpose());
    let drafts = drafts.collect::<Result<Vec<_>>>()?;
    let code = code.map(|code| code.with_drafts(&drafts, old)).transpose()?;
    then(&Comparison { settings, old, new, entries: &entries, code, tables: tables?, delivery })
}

/// Makes, verifies and writes a patch. On any error, no file has been touched.
pub fn make_patch(request: &Request) -> Result<Report> {
    make_patch_watched(request, &mut |_| {})
}

/// As [`make_patch`], calling `begin` as each stage begins.
pub fn make_patch_watched(request: &Request, begin: &mut dyn FnMut(Stage)) -> Result<Report> {
    begin(Stage::Open);
    let settings = Settings::new(request)?;
    let (old, new) = rayon::join(|| Apk::open(&request.old_apk), || Apk::open(&request.new_apk));
    begin(Stage::Compare);
    compare(&settings, &old?, &new?, |comparison| patch(comparison, begin))
}

fn patch(comparison: &Comparison<'_>, begin: &mut dyn FnMut(Stage)) -> Result<Report> {
    let Comparison { settings, old, new, .. } = comparison;
    let request = settings.request;
    let mut report = report(comparison);

    // Explaining needs no patch, so it fills the time in which a core would wait.
    let (mut explanation, mut digests) = (Ok(Explanation::default()), [None, None]);
    let forms = rayon::in_place_scope(|scope| {
        if !request.skip_reports {
            scope.spawn(|_| explanation = explain(comparison));
            scope.spawn(|_| digests = [old, new].map(|apk| Some(sha256(apk.archive.bytes()))));
        }
        let forms = verified_forms(comparison, &mut report, begin);
        begin(Stage::Report);
        forms
    })?;
    [report.base.sha256, report.new.sha256] = digests;
    report.take_in(explanation?);
    let Some(shipped) = forms.last() else { return Err(refused(report)) };
    let contents = Contents::read(shipped)?;
    contents.measure(Some(old), &mut report);
    if let Some(budget) = settings.max_size.filter(|&budget| report.size > budget) {
        let detail = format!("it has {} bytes, and maxPatchSize is {}", grouped(report.size), grouped(budget));
        report.findings.insert(0, Finding::new(Code::PatchTooLarge, shipped.label(), detail));
        return Err(refused(report));
    }
    if request.dry_run {
        return Ok(Report { verdict: Verdict::Checked, ..report });
    }

    let files: Vec<_> = forms.iter().map(|form| (output_path(request, form.label()), form.bytes())).collect();
    report.outputs = files.iter().map(|(path, bytes)| Output::of(path.clone(), bytes)).collect();
    let companions = match request.skip_reports {
        true => Companions::default(),
        false => Companions::all(&report, &contents, old, request),
    };
    begin(Stage::Write);
    let mappings = [&request.old_mapping, &request.new_mapping].into_iter().flatten();
    let inputs: Vec<&Path> = [&request.old_apk, &request.new_apk].into_iter().chain(mappings).map(|it| &**it).collect();
    output::write_with(&files, &companions.derived, &inputs)?;
    companions.remove_stale();
    Ok(Report { companions: companions.paths(), ..report })
}

/// The patch in each form, or in none if a finding refuses it.
fn verified_forms(
    comparison: &Comparison<'_>,
    report: &mut Report,
    begin: &mut dyn FnMut(Stage),
) -> Result<Vec<Archive>> {
    let Comparison { settings, old, new, .. } = comparison;
    let (request, findings) = (settings.request, &mut report.findings);
    begin(Stage::Encode);
    limits::require_room(comparison)?;
    let (plan, found) = rayon::join(|| plan::plan(comparison), || check::check(comparison));
    *findings = found?;
    let mut plan = plan?;
    findings.append(&mut plan.findings);
    if plan.payloads.len() == 1 {
        let detail = "nothing that a patch carries differs from the base";
        findings.push(Finding::new(Code::NothingChanged, new.label(), detail));
    }
    let not_written = [
        (output_path(request, package::SIGNED), settings.key.is_none(), "this run signs nothing"),
        (
            output_path(request, package::SIGNED_SMALLEST),
            !settings.wants_smallest(),
            "this run does not write that form",
        ),
        (
            request.output_dir.join(request.report_prefix.clone() + "report.json"),
            request.skip_reports,
            "this run writes no reports",
        ),
    ];
    for (path, _, why) in
        not_written.into_iter().filter(|(path, is_left, _)| *is_left && !request.dry_run && path.exists())
    {
        findings.push(Finding::new(Code::StaleOutput, path.display().to_string(), why));
    }
    check::settle(findings, request);
    if findings.iter().any(Finding::refuses) {
        return Ok(Vec::new());
    }
    begin(Stage::Package);
    let forms = package::package(&mut plan.payloads, settings, old.manifest.min_sdk)?;
    begin(Stage::Verify);
    verify::verify(comparison, &forms)?;
    Ok(forms)
}

fn refused(report: Report) -> Error {
    Error::Refused(Box::new(Report { verdict: Verdict::Refused, ..report }))
}

fn output_path(request: &Request, name: &str) -> PathBuf {
    request.output_dir.join(format!("{}{name}", request.output_prefix))
}

fn tables<'a>(old: &'a Apk, new: &'a Apk, entries: &[EntryChange<'_>]) -> Result<Option<[Table<'a>; 2]>> {
    if !entries.iter().any(|change| change.role == Role::Resource || change.name == TABLE) {
        return Ok(None);
    }
    Ok(old.table()?.zip(new.table()?).map(Into::into))
}

fn report(comparison: &Comparison<'_>) -> Report {
    let Comparison { settings, old, new, code, .. } = comparison;
    let (request, fields) = (settings.request, &settings.request.package_fields);
    let base = Input::of(&request.old_apk, old, fields.get("TINKER_ID"));
    let mut report =
        Report::new(Verdict::Verified, base, Input::of(&request.new_apk, new, fields.get("NEW_TINKER_ID")));
    let runtime = match code.as_ref().map(|code| code.runtime) {
        Some(Runtime::Release(release)) => Some(release),
        _ => settings.release,
    };
    report.runtime = runtime.map(|release| release.to_string());
    report.count(comparison);
    report
}
