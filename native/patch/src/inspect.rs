//! The report of a patch that already exists, whoever made it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use hotpatch_apk::{Archive, Packed, write_zip};
use hotpatch_app::Pair;
use hotpatch_app::apk::{Apk, MANIFEST, class_n_name, class_n_number};
use hotpatch_app::limits::refuse_bomb;
use hotpatch_meta::{IS_PROTECTED_APP, NEW_TINKER_ID, PACKAGE_META, SELF_TEST_ASSET, SELF_TEST_DEX, TINKER_ID};
use hotpatch_pipeline::align::align;
use hotpatch_pipeline::check::{apply_waivers, check_rebuilt};
use hotpatch_pipeline::compare::compare;
use hotpatch_pipeline::explain::report::{self, empty_report, rendered, sha256};
use hotpatch_pipeline::explain::{Contents, count_changes, describe};
use hotpatch_pipeline::open::{Opened, Settings, require_file};
use hotpatch_verify::device::{RESOURCES, RebuiltFile};

use crate::finding::{Code, Finding, Level};
use crate::output::{self, Derived};
use crate::report::{Input, Verdict};
use crate::verify::rebuild;
use crate::{Error, Options, Report, Request, Result, Trial};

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
    refuse_bomb(&patch)?;
    if patch.entry(PACKAGE_META).is_none() {
        let reason = format!("it has no {PACKAGE_META}, so it is no Tinker patch");
        return Err(Error::Rejected { patch: patch.label().into(), reason });
    }
    let contents = Contents::read(&patch)?;
    let inputs = Pair { base: TINKER_ID, fix: NEW_TINKER_ID }.map(|field| {
        let mut input = Input::default();
        input.tinker_id = contents.package().fields.remove(field);
        input
    });
    let mut report = empty_report(Verdict::Untried, inputs);
    match &inspection.base {
        Some(base) => try_on(base, &contents, inspection, &mut report)?,
        None => contents.measure(None, &mut report),
    }
    report.outputs.push(report::output(inspection.patch.clone(), patch.bytes()));
    if let Some(folder) = &inspection.output_dir {
        let files = rendered(&report).into_iter().map(|document| (folder.join(document.name), document.content));
        let reports = Derived { files: files.collect(), folder: None };
        output::write_with(&[], &reports, &[&inspection.patch])?;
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
    report.base = report::input(path, &base, Some(&outcome.tinker_id), Some(sha256(base.archive.bytes())));
    (report.verdict, report.runtime) = (Verdict::Applies, outcome.runtime);
    contents.measure(Some(&base), report);
    if rebuilt.is_empty() {
        report.findings.push(Finding::new(Code::NothingChanged, contents.patch.label(), "it lists no file"));
    }
    for file in rebuilt.iter().filter(|file| file.content.is_none()) {
        report.findings.push(Finding::new(Code::CustomDiffUnverified, &file.path, "its changes cannot be listed"));
    }

    let mut request = Request { old_apk: path.into(), new_apk: patch, old_mapping, new_mapping, ..Request::default() };
    let patched = patched_app(&base, contents, &rebuilt, &mut request)?;
    let mut options = Options::default();
    options.skip_alignment = true;
    let mut settings = Settings::new(&request, &options)?;
    if let Some(file) = crate::alignment::beside(&inspection.patch, contents.patch)?
        && !settings.names.fix.mapping()?.is_patched()
    {
        settings.names.fix = settings.names.fix.renamed(&file.alignment.names)?;
    }
    let opened = Opened { settings, apks: Pair { base, fix: patched } };
    let aligned = align(&opened)?;
    let changes = compare(&opened, &aligned)?;
    count_changes(&changes, report);
    describe(&changes)?.add_to(report);
    report.findings.extend(check_rebuilt(&changes)?);
    for finding in report.findings.iter_mut().filter(|it| it.level <= Level::Error) {
        finding.waived_by = Some("whoever made the patch".into());
    }
    report.findings = apply_waivers(std::mem::take(&mut report.findings), &request);
    Ok(())
}

/// An APK with what the device would run. Adds the patterns that cover it to `request`.
fn patched_app(base: &Apk, contents: &Contents<'_>, rebuilt: &[RebuiltFile], request: &mut Request) -> Result<Apk> {
    let content = |path: &str| rebuilt.iter().find(|it| it.path == path).and_then(|it| it.content.as_deref());
    let mut dexes: Vec<_> = (1..).map_while(|number| content(&class_n_name(number))).map(<[u8]>::to_vec).collect();
    if dexes.is_empty() || contents.package().is_on(IS_PROTECTED_APP) {
        for entry in base.main_dex_entries() {
            dexes.push(base.read(entry)?.into_owned());
        }
    }
    let mut files: BTreeMap<String, Packed> = BTreeMap::new();
    let mut add = |name: &str, content: &[u8]| _ = files.insert(name.into(), Packed::stored(name, content));
    dexes.iter().zip(1..).for_each(|(dex, number)| add(&class_n_name(number), dex));
    for file in rebuilt.iter().filter(|it| ![RESOURCES, SELF_TEST_DEX].contains(&&*it.path)) {
        let Some(content) = file.content.as_ref().filter(|_| class_n_number(&file.path).is_none()) else { continue };
        add(&file.path, content);
        request.lib.pattern.push(file.path.clone());
    }

    // Entries are copied as they are compressed, because a change of that counts as a change.
    let resources = content(RESOURCES).map(|zip| Archive::from_bytes(RESOURCES, zip.into())).transpose()?;
    let source = resources.as_ref().unwrap_or(&base.archive);
    request.res.pattern = contents.resource_meta().map(|meta| meta.patterns).unwrap_or_default();
    request.res.pattern.retain(|it| !it.is_empty() && !it.contains(char::is_control));
    let is_wanted = |name: &str| name != SELF_TEST_ASSET && (resources.is_some() || name == MANIFEST);
    for entry in source.entries().iter().filter(|it| is_wanted(&it.name)) {
        let original = base.entry(&entry.name).filter(|_| !contents.files.contains_key(&*entry.name));
        let packed = original.map_or_else(|| Packed::copy(source, entry), |it| Packed::copy(&base.archive, it))?;
        files.entry(entry.name.clone()).or_insert(packed);
    }
    let zip = write_zip(&files.into_values().collect::<Vec<_>>())?;
    Ok(Apk::of(Archive::from_bytes("the patched app", zip)?)?)
}
