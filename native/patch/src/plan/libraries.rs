use hotpatch_apk::Entry;
use rayon::prelude::*;

use super::Payload;
use super::files::{Candidate, Files};
use crate::Result;
use crate::finding::{Code, Finding};
use crate::meta::{SO_META, md5, split_path};
use crate::overlay::OVERLAY;
use crate::pattern::FilePatterns;
use crate::pipeline::Comparison;
use crate::settings::Role;

/// Half of the Java heap that a modest phone gives an app.
const COSTLY: u64 = 64 << 20;

/// The device cannot delete a library, so only added and changed ones count.
pub(super) fn plan(comparison: &Comparison<'_>) -> Result<Files> {
    let custom = comparison.settings.request.custom_diff.as_ref();
    let request = comparison.settings.request;
    let send_whole = FilePatterns::new(&request.lib.send_whole);
    // Packers rewrite libraries, so the installed file is not the base's.
    let may_diff = |library: &&Entry| !request.is_protected_app && !send_whole.matches(&library.name);
    let changes = comparison.entries.iter().filter(|change| change.role == Role::Library);
    let (empty, sent): (Vec<_>, Vec<_>) =
        changes.filter_map(|it| Some((it.old.filter(may_diff), it.new?))).partition(|(_, after)| after.size == 0);
    let mut findings: Vec<Finding> = sent.iter().filter_map(|&(before, after)| costly_diff(before?, after)).collect();
    findings.extend(empty.iter().map(|(_, after)| Finding::new(Code::LibraryEmpty, &after.name, "it has no bytes")));
    let planned = sent.into_par_iter().map(|(before, after)| {
        let (old, new) =
            rayon::join(|| before.map(|it| comparison.old.read(it)).transpose(), || comparison.new.read(after));
        let (old, new) = (old?, new?);
        let file = Candidate { name: &after.name, entry: after, old: old.as_deref(), new: &new };
        let (file, digest) = rayon::join(|| file.cheapest(custom, comparison.settings), || md5(&new));
        let (file, (folder, name)) = (file?, split_path(&after.name));
        let source = match (before, file.diff_md5) {
            (Some(before), Some(diff)) => format!("{},{diff}", before.crc),
            _ => "0,0".into(),
        };
        Ok((file.payload, format!("{name},{folder},{digest},{source}\n")))
    });
    let (mut payloads, mut lines): (Vec<_>, Vec<String>) = planned.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    // As a library, the overlay is checked, stored and removed with the rest by Tinker's own code.
    if let Some(archive) = comparison.delivery.overlay().and_then(|it| it.archive.as_ref()) {
        let (folder, name) = split_path(OVERLAY);
        payloads.push(Payload::new(OVERLAY, archive));
        lines.push(format!("{name},{folder},{},0,0\n", md5(archive)));
    }
    let has_diffs = lines.iter().any(|line| !line.ends_with(",0\n"));
    if !lines.is_empty() {
        payloads.push(Payload::meta(SO_META, lines));
    }
    Ok(Files { payloads, has_diffs, findings })
}

/// To apply a diff, the device holds the old file and the result in memory.
fn costly_diff(before: &Entry, after: &Entry) -> Option<Finding> {
    let need = before.size + after.size;
    (need > COSTLY)
        .then(|| Finding::new(Code::LibraryDiffCostly, &after.name, format!("a diff needs {} MiB", need >> 20)))
}
