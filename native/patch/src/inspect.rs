//! The report of a patch that already exists, whoever made it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use hotpatch_apk::{Archive, Packed, write_zip};

use crate::compare::code::main_dex_entries;
use crate::explain::explain;
use crate::finding::{Code, Finding, Level};
use crate::meta::{PACKAGE_META, RES_META, SELF_TEST_ASSET, SELF_TEST_DEX};
use crate::open::{Apk, MANIFEST, class_n_name, class_n_number};
use crate::report::{Companions, Contents, Input, Output, Verdict, sha256};
use crate::settings::{Settings, require_file};
use crate::verify::meta_reader::ResMeta;
use crate::verify::{RESOURCES, Rebuilt, rebuild};
use crate::{Error, Report, Request, Result, Trial, check, limits, output, pipeline};

#[derive(Clone, Debug, Default)]
pub struct Inspection {
    pub patch: PathBuf,
    /// The APK that the patch is for. Without it only sizes can be told.
    pub base: Option<PathBuf>,
    /// The Tinker release inside the base. Overrides what the base says.
    pub runtime: Option<String>,
    pub old_mapping: Option<PathBuf>,
    pub new_mapping: Option<PathBuf>,
    /// Where `report.json` and `report.html` go, if they are to be written.
    pub output_dir: Option<PathBuf>,
}

/// Fails if there is a base and the patch does not apply to it.
pub fn inspect_patch(inspection: &Inspection) -> Result<Report> {
    require_file(&inspection.patch, "the patch", "Give a file such as patch_signed.apk")?;
    let patch = Archive::open(&inspection.patch)?;
    limits::refuse_bomb(&patch)?;
    if patch.entry(PACKAGE_META).is_none() {
        let reason = format!("it has no {PACKAGE_META}, so it is no Tinker patch");
        return Err(Error::Rejected { patch: patch.label().into(), reason });
    }
    let contents = Contents::read(&patch)?;
    let id = |field: &str| Input { tinker_id: contents.fields().remove(field), ..Input::default() };
    let mut report = Report::new(Verdict::Untried, id("TINKER_ID"), id("NEW_TINKER_ID"));
    match &inspection.base {
        Some(base) => try_on(base, &contents, inspection, &mut report)?,
        None => contents.measure(None, &mut report),
    }
    report.outputs.push(Output::of(inspection.patch.clone(), patch.bytes()));
    if let Some(folder) = &inspection.output_dir {
        let reports = Companions::reports(&report, folder, "");
        output::write_with(&[], &reports.derived, &[&inspection.patch])?;
        report.companions = reports.paths();
    }
    Ok(report)
}

fn try_on(path: &Path, contents: &Contents<'_>, inspection: &Inspection, report: &mut Report) -> Result<()> {
    let Inspection { patch, runtime, old_mapping, new_mapping, .. } = inspection.clone();
    let tinker_id = report.base.tinker_id.clone();
    let trial = Trial { base: path.into(), patch: patch.clone(), runtime, tinker_id, ..Trial::default() };
    let (outcome, rebuilt) = rebuild(&trial, true)?;
    let base = Apk::open(path)?;
    report.base =
        Input { sha256: Some(sha256(base.archive.bytes())), ..Input::of(path, &base, Some(&outcome.tinker_id)) };
    (report.verdict, report.runtime) = (Verdict::Applies, outcome.runtime);
    contents.measure(Some(&base), report);
    if rebuilt.files.is_empty() {
        report.findings.push(Finding::new(Code::NothingChanged, contents.patch.label(), "it lists no file"));
    }
    for file in rebuilt.files.iter().filter(|file| file.content.is_none()) {
        report.findings.push(Finding::new(Code::CustomDiffUnverified, &file.path, "its changes cannot be listed"));
    }

    let mut request = Request { old_apk: path.into(), new_apk: patch, old_mapping, new_mapping, ..Request::default() };
    let patched = patched_app(&base, contents, &rebuilt, &mut request)?;
    pipeline::compare(&Settings::new(&request)?, &base, &patched, |comparison| {
        report.count(comparison);
        report.take_in(explain(comparison)?);
        report.findings.extend(check::check_rebuilt(comparison)?);
        Ok(())
    })?;
    for finding in report.findings.iter_mut().filter(|it| it.level <= Level::Error) {
        finding.waived_by = Some("whoever made the patch".into());
    }
    check::settle(&mut report.findings, &request);
    Ok(())
}

/// An APK with what the device would run. Adds the patterns that cover it to `request`.
fn patched_app(base: &Apk, contents: &Contents<'_>, rebuilt: &Rebuilt, request: &mut Request) -> Result<Apk> {
    let content = |path: &str| rebuilt.files.iter().find(|it| it.path == path).and_then(|it| it.content.as_deref());
    let mut dexes: Vec<_> = (1..).map_while(|number| content(&class_n_name(number))).map(<[u8]>::to_vec).collect();
    let is_protected = contents.fields().get("is_protected_app").is_some_and(|it| !it.is_empty() && it != "0");
    if dexes.is_empty() || is_protected {
        for entry in main_dex_entries(base) {
            dexes.push(base.read(entry)?.into_owned());
        }
    }
    let mut files: BTreeMap<String, Packed> = BTreeMap::new();
    let mut add = |name: &str, content: &[u8]| _ = files.insert(name.into(), Packed::stored(name, content));
    dexes.iter().zip(1..).for_each(|(dex, number)| add(&class_n_name(number), dex));
    for file in rebuilt.files.iter().filter(|it| ![RESOURCES, SELF_TEST_DEX].contains(&&*it.path)) {
        let Some(content) = file.content.as_ref().filter(|_| class_n_number(&file.path).is_none()) else { continue };
        add(&file.path, content);
        request.lib.pattern.push(file.path.clone());
    }

    // Entries are copied as they are compressed, because a change of that counts as a change.
    let resources = content(RESOURCES).map(|zip| Archive::from_bytes(RESOURCES, zip.into())).transpose()?;
    let source = resources.as_ref().unwrap_or(&base.archive);
    let res_meta = contents.text(RES_META);
    request.res.pattern = match (&resources, ResMeta::parse(&res_meta)) {
        (Some(_), Ok(meta)) => meta.block("pattern").iter().map(|it| it.replace('\\', "")).collect(),
        _ => Vec::new(),
    };
    request.res.pattern.retain(|it| !it.is_empty() && !it.contains(char::is_control));
    let is_wanted = |name: &str| name != SELF_TEST_ASSET && (resources.is_some() || name == MANIFEST);
    for entry in source.entries().iter().filter(|it| is_wanted(&it.name)) {
        let original = base.entry(&entry.name).filter(|_| !contents.files.contains_key(&*entry.name));
        let packed = original.map_or_else(|| Packed::copy(source, entry), |it| Packed::copy(&base.archive, it))?;
        files.entry(entry.name.clone()).or_insert(packed);
    }
    let zip = write_zip(&files.into_values().collect::<Vec<_>>())?;
    Apk::of(Archive::from_bytes("the patched app", zip)?)
}
