//! The steps from a request to a patch.

use hotpatch_delta::Runtime;
use hotpatch_res::Table;

use crate::compare::app_code::CodeComparison;
use crate::compare::code::DexBytes;
use crate::compare::entries::{EntryChange, changed_entries};
use crate::finding::{Code, Finding};
use crate::open::{Apk, DexFile, TABLE};
use crate::report::{Counts, Input, Output, PatchEntry};
use crate::settings::{Role, Settings};
use crate::{Error, Report, Request, Result, Stage, check, output, package, plan, verify};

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
}

/// Compares two APKs. The comparison borrows what is read on the way, so it is lent to `then`.
pub(crate) fn compare<T>(
    settings: &Settings<'_>,
    old: &Apk,
    new: &Apk,
    then: impl FnOnce(&Comparison<'_>) -> Result<T>,
) -> Result<T> {
    let entries = changed_entries(old, new, settings)?;
    let dex_bytes = DexBytes::read(old, new, &entries, settings)?;
    let dex_files = dex_bytes.as_ref().map(DexBytes::parse).transpose()?;
    let (code, tables) = rayon::join(
        || dex_files.as_ref().map(|files| CodeComparison::new(files, old, new, settings)).transpose(),
        || tables(old, new, &entries),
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
    then(&Comparison { settings, old, new, entries: &entries, code, tables: tables? })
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
    begin(Stage::Check);
    let Comparison { settings, old, new, .. } = comparison;
    let request = settings.request;
    let mut report = report(comparison);
    report.findings = check::check(comparison)?;
    begin(Stage::Encode);
    let mut plan = plan::plan(comparison)?;
    report.findings.append(&mut plan.findings);
    if plan.payloads.len() == 1 {
        report.findings.push(Finding::new(
            Code::NothingChanged,
            new.label(),
            "nothing that a patch carries differs from the base",
        ));
    }
    let path = |name: &str| request.output_dir.join(format!("{}{name}", request.output_prefix));
    let not_written = [
        (package::SIGNED, settings.key.is_none(), "this run signs nothing"),
        (package::SIGNED_SMALLEST, !settings.wants_smallest(), "this run does not write that form"),
    ];
    for (name, _, why) in not_written.into_iter().filter(|&(name, is_left, _)| is_left && path(name).exists()) {
        report.findings.push(Finding::new(Code::StaleOutput, path(name).display().to_string(), why));
    }
    check::settle(&mut report.findings, request);
    if report.findings.iter().any(Finding::refuses) {
        return Err(Error::Refused(Box::new(report)));
    }

    begin(Stage::Package);
    let forms = package::package(&mut plan.payloads, settings, old.manifest.min_sdk)?;
    begin(Stage::Verify);
    verify::verify(comparison, &forms)?;
    begin(Stage::Write);
    let files: Vec<_> = forms.iter().map(|form| (path(form.label()), form.bytes())).collect();
    output::write_all(&files, &[&request.old_apk, &request.new_apk])?;

    report.outputs = files.into_iter().map(|(path, bytes)| Output { path, size: bytes.len() as u64 }).collect();
    let entry =
        |it: &plan::Payload| PatchEntry { name: it.packed.name().into(), part: it.part, size: it.packed.size_in_zip() };
    report.entries = plan.payloads.iter().map(entry).collect();
    Ok(report)
}

fn tables<'a>(old: &'a Apk, new: &'a Apk, entries: &[EntryChange<'_>]) -> Result<Option<[Table<'a>; 2]>> {
    if !entries.iter().any(|change| change.role == Role::Resource || change.name == TABLE) {
        return Ok(None);
    }
    Ok(old.table()?.zip(new.table()?).map(Into::into))
}

fn report(comparison: &Comparison<'_>) -> Report {
    let Comparison { settings, old, new, entries, code, .. } = comparison;
    let of_role = |role: Role| {
        Counts::of(entries.iter().filter(|it| it.role == role).map(|it| (it.old.is_some(), it.new.is_some())))
    };
    let runtime = match code.as_ref().map(|code| code.runtime) {
        Some(Runtime::Release(release)) => Some(release),
        _ => settings.release,
    };
    Report {
        base: Input { path: settings.request.old_apk.clone(), tinker_id: old.tinker_id() },
        new: Input { path: settings.request.new_apk.clone(), tinker_id: new.tinker_id() },
        runtime: runtime.map(|release| release.to_string()),
        findings: Vec::new(),
        classes: Counts::of(
            code.iter().flat_map(CodeComparison::changes).map(|it| (it.old.is_some(), it.new.is_some())),
        ),
        resources: of_role(Role::Resource),
        libraries: of_role(Role::Library),
        entries: Vec::new(),
        outputs: Vec::new(),
    }
}
