//! The native libraries of a patch, and the overlay, which travels as one.

use hotpatch_apk::{Entry, Packed};
use hotpatch_app::Result;
use hotpatch_app::apk::Role;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_meta::{FilePatterns, LIBRARY_META, LibraryDiff, LibraryMeta, LibraryRecord, OVERLAY, md5};
use rayon::prelude::*;

use super::files::Candidate;
use super::overlay::overlay_archive;
use super::{Part, payload};
use crate::compare::Changes;

/// Half of the Java heap that a modest phone gives an app.
const COSTLY: u64 = 64 << 20;

/// The device cannot delete a library, so only added and changed ones count.
pub(super) fn plan(changes: &Changes<'_>) -> Result<Part> {
    let request = changes.settings.request;
    let send_whole = FilePatterns::new(&request.lib.send_whole);
    let (mut part, mut sent) = (Part::default(), Vec::new());
    for change in changes.entries.iter().filter(|change| change.role == Role::Library) {
        let Some(fix) = change.fix else { continue };
        if fix.size == 0 {
            part.findings.push(Finding::new(Code::LibraryEmpty, change.name, "it has no bytes"));
            continue;
        }
        // Packers rewrite libraries, so the installed file is not the base's.
        let base = change.base.filter(|_| !request.is_protected_app && !send_whole.matches(change.name));
        part.findings.extend(base.and_then(|base| costly_diff(base, fix)));
        sent.push((base, fix));
    }
    let mut encoded = sent.into_par_iter().map(|(base, fix)| encode(changes, base, fix)).collect::<Result<Vec<_>>>()?;
    // As a library, the overlay is checked, stored and removed with the rest by Tinker's own code.
    if let Some(overlay) = changes.resource_mode.overlay().filter(|overlay| !overlay.is_empty()) {
        let archive = overlay_archive(overlay, changes)?;
        encoded
            .push((LibraryRecord { path: OVERLAY.into(), md5: md5(&archive), diff: None }, payload(OVERLAY, &archive)));
    }
    let mut meta = LibraryMeta::default();
    (meta.records, part.payloads) = encoded.into_iter().unzip();
    part.has_file_diffs = meta.records.iter().any(|record| record.diff.is_some());
    if !meta.records.is_empty() {
        part.payloads.push(payload(LIBRARY_META, &meta.to_bytes()));
    }
    Ok(part)
}

/// `in_base` is given where a diff against it is allowed.
fn encode(changes: &Changes<'_>, in_base: Option<&Entry>, in_fix: &Entry) -> Result<(LibraryRecord, Packed)> {
    let (base, fix) = rayon::join(|| in_base.map(|it| changes.base.read(it)).transpose(), || changes.fix.read(in_fix));
    let (base, fix) = (base?, fix?);
    let file = Candidate { name: &in_fix.name, entry: in_fix, base: base.as_deref(), fix: &fix };
    let custom = changes.settings.request.custom_diff.as_ref();
    let (file, digest) = rayon::join(|| file.cheapest(custom, changes.settings), || md5(&fix));
    let file = file?;
    let diff = in_base.zip(file.diff_md5).map(|(base, md5)| LibraryDiff { base_crc: base.crc.to_string(), md5 });
    Ok((LibraryRecord { path: in_fix.name.clone(), md5: digest, diff }, file.payload))
}

/// To apply a diff, the device holds the old file and the result in memory.
fn costly_diff(before: &Entry, after: &Entry) -> Option<Finding> {
    let need = before.size + after.size;
    (need > COSTLY)
        .then(|| Finding::new(Code::LibraryDiffCostly, &after.name, format!("a diff needs {} MiB", need >> 20)))
}
