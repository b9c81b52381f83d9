//! Dex files and jars beside the app's own, which the device rebuilds into one folder.

use std::collections::BTreeMap;

use hotpatch_apk::{Archive, Entry};
use hotpatch_app::Result;
use hotpatch_app::apk::{Apk, class_n_number};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::limits::refuse_bomb;
use hotpatch_meta::{SELF_TEST_DEX, split_path};

use crate::compare::{Changes, CodeChanges};
use crate::open::DexMode;

/// The archive in which the device gathers the app's own dex files.
const GATHERED: &str = "tinker_classN.apk";
/// Tinker has Android compile only such files, and before Android 10 loads no patch with an uncompiled one.
const COMPILED: [&str; 3] = [".dex", ".jar", ".apk"];

pub(super) fn check(changes: &Changes<'_>, code: &CodeChanges<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let paths: Vec<&str> = code.others.iter().map(|group| group.fix.files[0].path()).collect();
    let compiled_name = |path: &str| compiled_name(split_path(path).1, changes.settings.request.dex.mode);
    for &path in &paths {
        let name = split_path(path).1;
        let is_reserved = name.starts_with(SELF_TEST_DEX)
            || class_n_number(name.strip_suffix(".jar").unwrap_or(name)).is_some()
            || compiled_name(path) == compiled_name(GATHERED);
        if is_reserved || paths.iter().any(|&other| other != path && compiled_name(other) == compiled_name(path)) {
            findings.push(Finding::new(Code::DexNameClash, path, format!("the name {name} is taken")));
        } else if !COMPILED.iter().any(|ending| name.ends_with(ending)) {
            findings.push(Finding::new(Code::EntryNameUnusable, path, "code must end in .dex, .jar or .apk"));
        }
        if !name.ends_with(".dex") {
            findings.extend(check_archive(changes, path)?);
        }
    }
    Ok(())
}

/// What the device calls the file that Android compiles from it. Two files of one name share that too.
fn compiled_name(name: &str, mode: DexMode) -> String {
    match name.rsplit_once('.') {
        Some((_, "dex")) if mode == DexMode::Jar => format!("{name}.dex"),
        Some((stem, _)) => format!("{stem}.dex"),
        None => format!("{name}.dex"),
    }
}

/// The device makes a new archive that holds nothing but the rebuilt `classes.dex`.
fn check_archive(changes: &Changes<'_>, path: &str) -> Result<Option<Finding>> {
    let (before, after) = (further_entries(changes.base, path)?, further_entries(changes.fix, path)?);
    let differing = after.keys().chain(before.keys()).find(|&name| before.get(name) != after.get(name));
    let detail = match (differing, after.keys().find(|name| class_n_number(name).is_some())) {
        (Some(name), _) => format!("its {name} differs"),
        (None, Some(name)) => format!("its {name} would be lost"),
        (None, None) => return Ok(None),
    };
    Ok(Some(Finding::new(Code::DexArchiveIncomplete, path, detail)))
}

/// Their content by name, without the signature.
fn further_entries(apk: &Apk, path: &str) -> Result<BTreeMap<String, Vec<u8>>> {
    let Some(entry) = apk.entry(path) else { return Ok(BTreeMap::new()) };
    let archive = Archive::from_bytes(&format!("{}!{path}", apk.label()), apk.read(entry)?.into_owned())?;
    refuse_bomb(&archive)?;
    let is_signature = |name: &str| name.strip_prefix("META-INF/").is_some_and(|rest| !rest.contains('/'));
    let is_further = |it: &&Entry| it.name != "classes.dex" && !it.name.ends_with('/') && !is_signature(&it.name);
    archive
        .entries()
        .iter()
        .filter(is_further)
        .map(|it| Ok((it.name.clone(), archive.read(it)?.into_owned())))
        .collect()
}
