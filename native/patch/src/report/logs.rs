//! Tinker's logs, in the lines that scripts look for.

use super::{Contents, Form, Part, Report, Style};
use crate::meta::{RES_META, SELF_TEST_ASSET};
use crate::open::Apk;
use crate::verify::meta_reader::ResMeta;

pub(super) const NAMES: [&str; 4] = ["log.txt", "dex_log.txt", "so_log.txt", "res_log.txt"];

/// In the order of [`NAMES`]. Tinker writes no empty one.
pub(super) fn logs(report: &Report, contents: &Contents<'_>, base: &Apk) -> [String; 4] {
    let old_size = |name: &str| base.entry(name).map_or(0, |entry| entry.size);
    let [code, libraries] = [Part::Code, Part::Libraries].map(|part| {
        let lines = report.entries.iter().filter(|it| it.part == part).map(|it| {
            let diff_size = if it.form == Form::Diff { it.content_size } else { 0 };
            let (name, new_size) = (&it.name, it.result_size.unwrap_or(0));
            format!("{name}, oldSize={}, newSize={new_size}, diffSize={diff_size}\n", old_size(name))
        });
        lines.collect()
    });

    let (text, mut resources) = (contents.text(RES_META), String::new());
    let new_sizes: std::collections::BTreeMap<&str, _> =
        report.entries.iter().map(|it| (&*it.name, it.result_size)).collect();
    if let Ok(meta) = ResMeta::parse(&text) {
        for (block, verb) in
            [("add", "add"), ("modify", "modify"), ("large modify", "large modify"), ("delete", "deleted")]
        {
            for &line in meta.block(block) {
                let name = if block == "large modify" { line.split(',').next().unwrap_or(line) } else { line };
                let verb = if name == SELF_TEST_ASSET { "add test" } else { verb };
                let new_size = new_sizes.get(name).copied().flatten().unwrap_or(0);
                resources += &format!("{verb} resource: {name}, oldSize={}, newSize={new_size}\n", old_size(name));
            }
        }
    }

    let mut log = String::new();
    for (title, apk) in [("oldApk", &report.base), ("newApk", &report.new)] {
        let [file, digest] = [&apk.file, &apk.sha256].map(|it| it.as_deref().unwrap_or_default());
        log += &format!("{title}: {file}, size={}, sha256={digest}\n", apk.size.unwrap_or(0));
    }
    [log + "\n" + &report.styled_text(Style::Log), code, libraries, resources]
}
