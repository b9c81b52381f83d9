//! The files that lie beside a patch: the reports, the patched app's names, Tinker's logs and the unpacked patch.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use hotpatch_apk::{Archive, crc32};
use hotpatch_pipeline::explain::log_of;
use hotpatch_pipeline::explain::report::Document;
use hotpatch_pipeline::open::report_path;

use super::file_names::storable;
use crate::output::Derived;
use crate::{Report, Request};

const UNPACKED: &str = "tinker_result";

#[derive(Default)]
pub(super) struct Companions {
    pub derived: Derived,
    /// What the run before wrote, and this one does not.
    stale: Vec<PathBuf>,
}

impl Companions {
    /// Call it before the earlier patch is replaced.
    pub fn new(
        request: &Request,
        report: &Report,
        documents: Vec<Document>,
        unpacked: BTreeMap<String, Vec<u8>>,
    ) -> Self {
        let earlier = report.outputs.first().and_then(|output| Archive::open(&output.path).ok());
        let stale = earlier.map(|earlier| left_by(&earlier, &unpacked, request)).unwrap_or_default();
        let folder = report_path(request, UNPACKED);
        let mut files: Vec<_> = documents.into_iter().map(|it| (report_path(request, it.name), it.content)).collect();
        for (name, content) in storable(unpacked) {
            if !name.starts_with("META-INF/") && stays_inside(&name) {
                files.push((folder.join(name), content));
            }
        }
        Self { derived: Derived { files, folder: Some(folder) }, stale }
    }

    pub fn remove_stale(&self) {
        for path in &self.stale {
            // One that stays is an untidy folder, and no reason to fail a patch that is already written.
            _ = fs::remove_file(path);
        }
    }
}

/// The earlier patch says which files its run wrote, and with what content.
fn left_by(earlier: &Archive, unpacked: &BTreeMap<String, Vec<u8>>, request: &Request) -> Vec<PathBuf> {
    let mut stale = Vec::new();
    for entry in earlier.entries().iter().filter(|it| !unpacked.contains_key(&it.name) && stays_inside(&it.name)) {
        let file = report_path(request, UNPACKED).join(&entry.name);
        if fs::read(&file).is_ok_and(|content| crc32(&content) == entry.crc) {
            stale.push(file);
        }
        stale.extend(log_of(&entry.name).map(|log| report_path(request, log)));
    }
    stale
}

fn stays_inside(name: &str) -> bool {
    Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}
