//! The job of making a patch: runs the pipeline, and writes what it gives.

mod companions;
mod file_names;

use std::path::{Path, PathBuf};

use hotpatch_pipeline::explain::Explained;

use self::companions::Companions;
use crate::finding::Finding;
use crate::report::Verdict;
use crate::{Error, Options, Report, Request, Result, Stage, output};

/// Makes, verifies and writes a patch. On any error, no file has been touched.
pub fn make_patch(request: &Request) -> Result<Report> {
    make_patch_watched(request, &mut |_| {})
}

/// As [`make_patch`], calling `begin` as each stage begins.
pub fn make_patch_watched(request: &Request, begin: &mut dyn FnMut(Stage)) -> Result<Report> {
    make_patch_with(request, &Options::default(), begin)
}

/// As [`make_patch_watched`], with further settings.
pub fn make_patch_with(request: &Request, options: &Options, begin: &mut dyn FnMut(Stage)) -> Result<Report> {
    make_patch_knowing(request, options, &[], begin)
}

/// `known` is what the build knows to be wrong and the APKs do not show.
pub(crate) fn make_patch_knowing(
    request: &Request,
    options: &Options,
    known: &[Finding],
    begin: &mut dyn FnMut(Stage),
) -> Result<Report> {
    let Explained { mut report, patches, documents, name_files, unpacked } =
        hotpatch_pipeline::run(request, options, known, begin)?;
    let Some(patches) = patches else {
        return if report.verdict == Verdict::Refused { Err(Error::Refused(Box::new(report))) } else { Ok(report) };
    };
    let mut companions = match request.skip_reports {
        true => Companions::default(),
        false => Companions::new(request, &report, documents, unpacked),
    };
    companions.derived.files.extend(name_files.contents()?);
    begin(Stage::Write);
    let paths = report.outputs.iter().map(|output| output.path.clone());
    let files: Vec<(PathBuf, &[u8])> = paths.zip(patches.all().map(|patch| patch.bytes())).collect();
    let mappings = [&request.old_mapping, &request.new_mapping].into_iter().flatten();
    let inputs: Vec<&Path> = [&request.old_apk, &request.new_apk].into_iter().chain(mappings).map(|it| &**it).collect();
    output::write_with(&files, &companions.derived, &inputs)?;
    companions.remove_stale();
    report.companions = companions.derived.paths();
    Ok(report)
}
