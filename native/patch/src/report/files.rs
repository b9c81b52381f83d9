//! The files that lie beside a patch: the reports, Tinker's logs and the unpacked patch.

use std::borrow::Cow;
use std::fs;
use std::path::{Component, Path, PathBuf};

use hotpatch_apk::{Archive, crc32};

use super::{Contents, Report, logs, page};
use crate::Request;
use crate::meta::{DEX_META, RES_META, SO_META};
use crate::open::Apk;
use crate::output::Derived;

pub(super) const PAGE: &str = "report.html";
const JSON: &str = "report.json";
const UNPACKED: &str = "tinker_result";

#[derive(Default)]
pub(crate) struct Companions<'a> {
    pub derived: Derived<'a>,
    /// What the run before wrote, and this one does not.
    stale: Vec<PathBuf>,
}

impl<'a> Companions<'a> {
    /// The reports alone.
    pub fn reports(report: &Report, folder: &Path, prefix: &str) -> Self {
        let json = super::to_json(report);
        let files = [(PAGE, page::render(report, &json)), (JSON, json)];
        let files = files.map(|(name, it)| (folder.join(format!("{prefix}{name}")), it.into())).into();
        Self { derived: Derived { files, folder: None }, stale: Vec::new() }
    }

    /// Call it before the earlier patch is replaced.
    pub fn all(report: &Report, contents: &'a Contents<'_>, base: &Apk, request: &Request) -> Self {
        let path = |name: &str| request.output_dir.join(format!("{}{name}", request.report_prefix));
        let mut all = Self::reports(report, &request.output_dir, &request.report_prefix);
        let logs = logs::NAMES.into_iter().zip(logs::logs(report, contents, base)).filter(|(_, text)| !text.is_empty());
        all.derived.folder = Some(path(UNPACKED));
        all.derived.files.extend(logs.map(|(name, text)| (path(name), text.into_bytes().into())));
        let unpacked = contents.files.iter().filter(|(name, _)| !name.starts_with("META-INF/") && stays_inside(name));
        all.derived
            .files
            .extend(unpacked.map(|(name, content)| (path(UNPACKED).join(name), Cow::Borrowed(&**content))));

        // The earlier patch says which files its run wrote, and with what content.
        let Some(Ok(earlier)) = report.outputs.first().map(|it| Archive::open(&it.path)) else { return all };
        let gone =
            earlier.entries().iter().filter(|it| !contents.files.contains_key(&*it.name) && stays_inside(&it.name));
        for entry in gone {
            let file = path(UNPACKED).join(&entry.name);
            all.stale.extend(fs::read(&file).is_ok_and(|it| crc32(&it) == entry.crc).then_some(file));
            let log = [DEX_META, SO_META, RES_META].into_iter().position(|meta| meta == entry.name);
            all.stale.extend(log.map(|place| path(logs::NAMES[place + 1])));
        }
        all
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.derived.files.iter().map(|(path, _)| path.clone()).collect()
    }

    pub fn remove_stale(&self) {
        // One that stays is an untidy folder, and no reason to fail a patch that is already written.
        self.stale.iter().for_each(|path| _ = fs::remove_file(path));
    }
}

fn stays_inside(name: &str) -> bool {
    Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}
