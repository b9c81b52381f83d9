//! The manifest is never patched.

use std::collections::BTreeSet;

use hotpatch_res::{Element, Manifest, attr};

use crate::finding::{Code, Finding};
use crate::pipeline::Comparison;
use crate::request::DexMode;

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) {
    let (old, new) = (&comparison.old.manifest, &comparison.new.manifest);
    if old.min_sdk < 14 && comparison.settings.request.dex.mode == DexMode::Raw {
        findings.push(Finding::new(Code::RawDexTooOld, "dexMode", format!("the base's minSdk is {}", old.min_sdk)));
    }
    let values = |it: &Manifest| [it.package.clone(), it.min_sdk.to_string(), it.target_sdk.to_string()];
    for ((subject, before), after) in ["package", "minSdk", "targetSdk"].into_iter().zip(values(old)).zip(values(new)) {
        if before != after {
            findings.push(Finding::new(Code::ManifestChanged, subject, format!("{before} became {after}")));
        }
    }
    if new.version_code < old.version_code {
        let [before, after] = [old, new].map(|it| it.version_code.unwrap_or(0));
        findings.push(Finding::new(Code::VersionLowered, "versionCode", format!("{before} became {after}")));
    }
    for tag in ["uses-permission", "uses-feature", "permission"] {
        let [before, after] =
            [old, new].map(|it| names(Some(&it.root), tag).map(String::from).collect::<BTreeSet<_>>());
        let added = after.difference(&before);
        findings.extend(added.map(|name| Finding::new(Code::ManifestChanged, name, format!("a new <{tag}>"))));
    }
    for tag in ["activity", "activity-alias", "service", "receiver", "provider"] {
        let [before, after] =
            [old, new].map(|it| names(it.application(), tag).map(|name| it.class_name(name)).collect::<BTreeSet<_>>());
        let added = after.difference(&before);
        findings.extend(added.map(|name| Finding::new(Code::ComponentAdded, name, format!("a new <{tag}>"))));
    }
}

fn names<'a>(parent: Option<&'a Element>, tag: &'a str) -> impl Iterator<Item = &'a str> {
    parent.into_iter().flat_map(move |parent| parent.children_named(tag)).filter_map(|it| it.string(attr::NAME))
}
