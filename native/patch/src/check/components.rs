//! Components that the installed manifest does not declare.

use std::collections::BTreeSet;

use hotpatch_res::{Element, Manifest, attr};

use super::content::{Side, with_tables};
use super::declarations::COMPONENTS;
use crate::Result;
use crate::finding::{Code, Finding};
use crate::pipeline::Comparison;

const STUB_PREFIX: &str = "com.tencent.tinker.loader.hotplug.ActivityStubs";

/// The new APK's components of one kind that the base lacks, with their class names.
pub(crate) fn added<'a>(comparison: &Comparison<'a>, tag: &'a str) -> Vec<(String, &'a Element)> {
    let mut known: BTreeSet<String> = declared(&comparison.old.manifest, tag).map(|(name, _)| name).collect();
    declared(&comparison.new.manifest, tag).filter(|(name, _)| known.insert(name.clone())).collect()
}

fn declared<'a>(manifest: &'a Manifest, tag: &'a str) -> impl Iterator<Item = (String, &'a Element)> {
    let elements = manifest.application().into_iter().flat_map(move |application| application.children_named(tag));
    elements.filter_map(|element| Some((manifest.class_name(element.string(attr::NAME)?), element)))
}

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let hotplug = comparison.settings.request.support_hotplug_component;
    for tag in COMPONENTS.into_iter().filter(|&tag| !(hotplug && tag == "activity")) {
        let added = added(comparison, tag).into_iter();
        findings.extend(added.map(|(name, _)| Finding::new(Code::ComponentAdded, name, format!("a new <{tag}>"))));
    }

    let activities = added(comparison, "activity");
    if activities.is_empty() {
        return Ok(());
    }
    if hotplug && !declared(&comparison.old.manifest, "activity").any(|(name, _)| name.starts_with(STUB_PREFIX)) {
        findings.push(Finding::new(Code::HotplugStubsMissing, STUB_PREFIX, "the base's manifest declares none"));
    }
    with_tables(comparison, |[_, new]| {
        for (name, activity) in activities {
            findings.extend(beyond_stubs(new, activity).map(|why| Finding::new(Code::HotplugUnsupported, name, why)));
        }
        Ok(())
    })
}

fn beyond_stubs(new: Side<'_>, activity: &Element) -> Option<String> {
    let resolved = |id| activity.attribute(id).map(|attribute| new.resolved(attribute).0);
    let exported = match resolved(attr::EXPORTED) {
        Some(text) => (text != "false").then(|| "it is exported".to_owned()),
        None => activity.children_named("intent-filter").next().map(|_| "its intent filter exports it".to_owned()),
    };
    let process = resolved(attr::PROCESS).filter(|name| name.starts_with(':'));
    let reasons: Vec<String> = exported.into_iter().chain(process.map(|name| format!("it runs in {name}"))).collect();
    (!reasons.is_empty()).then(|| reasons.join(", and "))
}
