//! Tinker's logs, in the lines that scripts look for.

use std::collections::BTreeMap;

use hotpatch_app::apk::Apk;
use hotpatch_meta::{DEX_META, LIBRARY_META, RESOURCE_META, ResourceMeta, SELF_TEST_ASSET};

use super::contents::Contents;
use super::report::{Document, Form, Part, Report, Style};

const CODE_LOG: &str = "dex_log.txt";
const LIBRARY_LOG: &str = "so_log.txt";
const RESOURCE_LOG: &str = "res_log.txt";

/// The log that is written for a patch that has this meta file.
pub fn log_of(meta_file: &str) -> Option<&'static str> {
    match meta_file {
        DEX_META => Some(CODE_LOG),
        LIBRARY_META => Some(LIBRARY_LOG),
        RESOURCE_META => Some(RESOURCE_LOG),
        _ => None,
    }
}

/// Tinker writes no empty one.
pub(super) fn tinker_logs(report: &Report, contents: &Contents<'_>, base: &Apk) -> Vec<Document> {
    let logs = [
        ("log.txt", main_log(report)),
        (CODE_LOG, file_log(report, Part::Code, base)),
        (LIBRARY_LOG, file_log(report, Part::Libraries, base)),
        (RESOURCE_LOG, resource_log(report, &contents.resource_meta().unwrap_or_default(), base)),
    ];
    let written = logs.into_iter().filter(|(_, text)| !text.is_empty());
    written.map(|(name, text)| Document { name, content: text.into() }).collect()
}

fn main_log(report: &Report) -> String {
    let mut log = String::new();
    for (title, apk) in [("oldApk", &report.base), ("newApk", &report.new)] {
        let [file, digest] = [&apk.file, &apk.sha256].map(|it| it.as_deref().unwrap_or_default());
        log += &format!("{title}: {file}, size={}, sha256={digest}\n", apk.size.unwrap_or(0));
    }
    log + "\n" + &report.styled_text(Style::Log)
}

fn file_log(report: &Report, part: Part, base: &Apk) -> String {
    let mut log = String::new();
    for entry in report.entries.iter().filter(|entry| entry.part == part) {
        let diff_size = if entry.form == Form::Diff { entry.content_size } else { 0 };
        let (name, size) = (&entry.name, entry.result_size.unwrap_or(0));
        log += &format!("{name}, oldSize={}, newSize={size}, diffSize={diff_size}\n", size_in(base, name));
    }
    log
}

fn resource_log(report: &Report, meta: &ResourceMeta, base: &Apk) -> String {
    let sizes: BTreeMap<&str, Option<u64>> = report.entries.iter().map(|it| (&*it.name, it.result_size)).collect();
    let diffed: Vec<String> = meta.diffed.iter().map(|file| file.name.clone()).collect();
    let mut log = String::new();
    for (verb, names) in
        [("add", &meta.added), ("modify", &meta.modified), ("large modify", &diffed), ("deleted", &meta.deleted)]
    {
        for name in names {
            let verb = if name == SELF_TEST_ASSET { "add test" } else { verb };
            let size = sizes.get(name.as_str()).copied().flatten().unwrap_or(0);
            log += &format!("{verb} resource: {name}, oldSize={}, newSize={size}\n", size_in(base, name));
        }
    }
    log
}

fn size_in(apk: &Apk, name: &str) -> u64 {
    apk.entry(name).map_or(0, |entry| entry.size)
}
