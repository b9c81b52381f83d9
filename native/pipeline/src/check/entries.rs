//! Files that cannot travel in a patch.

use std::collections::BTreeSet;

use hotpatch_app::apk::{Apk, Role};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_meta::is_reserved;

use crate::compare::Changes;

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) {
    // Of the removed entries, a patch names only resources.
    let named = changes.entries.iter().filter(|change| change.fix.is_some() || change.role == Role::Resource);
    for change in named.filter(|change| change.role != Role::Other) {
        let name = change.name;
        let problem = if name.contains(char::is_control) {
            "it holds a control character"
        } else if name.starts_with('/') || name.contains("../") || name.contains("..\\") {
            "it leads out of its folder"
        } else if change.role != Role::Resource
            && (name.contains(',') || name.split('/').any(|part| part != part.trim()))
        {
            "it holds a comma, or spaces at an end"
        } else if is_reserved(name) {
            "a patch has a file of that name"
        } else {
            continue;
        };
        findings.push(Finding::new(Code::EntryNameUnusable, name, problem));
    }

    let installed = abis(changes.base);
    let added = changes.entries.iter().filter(|change| change.role == Role::Library && change.fix.is_some());
    let added: BTreeSet<&str> = added.filter_map(|change| abi(change.name)).collect();
    findings.extend(
        added.difference(&installed).map(|abi| Finding::new(Code::AbiAdded, *abi, "the base has no library for it")),
    );
}

pub(super) fn abi(name: &str) -> Option<&str> {
    let (abi, file) = name.strip_prefix("lib/")?.split_once('/')?;
    (!file.is_empty()).then_some(abi)
}

fn abis(apk: &Apk) -> BTreeSet<&str> {
    apk.archive.entries().iter().filter_map(|entry| abi(&entry.name)).collect()
}
