//! Settings that do nothing, which is seldom what their author meant.

use std::fs;
use std::path::Path;

use hotpatch_app::finding::{Code, Finding};
use hotpatch_meta::FilePatterns;

use crate::compare::Changes;

/// No file of white space is larger.
const SMALL_FILE: u64 = 4096;

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) {
    let request = changes.settings.request;
    for (mapping, owner) in [(&request.old_mapping, "base"), (&request.new_mapping, "fix")] {
        if let Some(path) = mapping.as_deref().filter(|path| is_blank(path)) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            findings.push(Finding::new(Code::MappingEmpty, name, format!("it is given as the mapping of the {owner}")));
        }
    }
    for pattern in &request.res.ignore_change {
        let matcher = FilePatterns::new(std::slice::from_ref(pattern));
        let mut entries = changes.apks().into_iter().flat_map(|apk| apk.archive.entries());
        if !entries.any(|entry| matcher.matches(&entry.name)) {
            findings.push(Finding::new(Code::PatternUnused, pattern, "ignoreChange matches no entry of either APK"));
        }
    }
}

/// Whether the file exists and holds nothing but white space, in any encoding.
pub fn is_blank(path: &Path) -> bool {
    let is_small = path.metadata().is_ok_and(|file| file.len() <= SMALL_FILE);
    let is_space = |bytes: Vec<u8>| hotpatch_res::decode_text(&bytes).is_ok_and(|text| text.content.trim().is_empty());
    is_small && fs::read(path).is_ok_and(is_space)
}
