//! Components that the installed manifest does not declare.

use std::collections::BTreeSet;

use hotpatch_app::Result;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::class_descriptor;
use hotpatch_app::resources::Resources;
use hotpatch_res::{Element, Manifest, ResourceId, attr};

use super::declarations::COMPONENTS;
use crate::compare::{Changes, CodeChanges};

const STUB_PREFIX: &str = "com.tencent.tinker.loader.hotplug.ActivityStubs";
const BACKUP_AGENT: ResourceId = ResourceId(0x0101_027f);
const ISOLATED_PROCESS: ResourceId = ResourceId(0x0101_03a9);
const ZYGOTE_PRELOAD_NAME: ResourceId = ResourceId(0x0101_059d);

/// The fix's components of one kind that the base lacks, with their class names.
pub fn added_components<'a>(changes: &Changes<'a>, tag: &'a str) -> Vec<(String, &'a Element)> {
    let mut known: BTreeSet<String> = declared(&changes.base.manifest, tag).map(|(name, _)| name).collect();
    declared(&changes.fix.manifest, tag).filter(|(name, _)| known.insert(name.clone())).collect()
}

fn declared<'a>(manifest: &'a Manifest, tag: &'a str) -> impl Iterator<Item = (String, &'a Element)> {
    let elements = manifest.application().into_iter().flat_map(move |application| application.children_named(tag));
    elements.filter_map(|element| Some((manifest.class_name(element.string(attr::NAME)?), element)))
}

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let hotplug = changes.settings.request.support_hotplug_component;
    for tag in COMPONENTS.into_iter().filter(|&tag| !(hotplug && tag == "activity")) {
        let added = added_components(changes, tag).into_iter();
        findings.extend(added.map(|(name, _)| Finding::new(Code::ComponentAdded, name, format!("a new <{tag}>"))));
    }

    let activities = added_components(changes, "activity");
    if activities.is_empty() {
        return Ok(());
    }
    if hotplug && !declared(&changes.base.manifest, "activity").any(|(name, _)| name.starts_with(STUB_PREFIX)) {
        findings.push(Finding::new(Code::HotplugStubsMissing, STUB_PREFIX, "the base's manifest declares none"));
    }
    let fix = Resources::of(changes.fix)?;
    for (name, activity) in activities {
        findings.extend(hotplug.then(|| Finding::new(Code::HotplugUnreliable, &name, "it is a new activity")));
        findings.extend(beyond_stubs(fix, activity).map(|why| Finding::new(Code::HotplugUnsupported, name, why)));
    }
    Ok(())
}

fn beyond_stubs(fix: Resources<'_>, activity: &Element) -> Option<String> {
    let resolved = |id| activity.attribute(id).map(|attribute| fix.resolved(attribute).0);
    let exported = match resolved(attr::EXPORTED) {
        Some(text) => (text != "false").then(|| "it is exported".to_owned()),
        None => activity.children_named("intent-filter").next().map(|_| "its intent filter exports it".to_owned()),
    };
    let process = resolved(attr::PROCESS).filter(|name| name.starts_with(':'));
    let reasons: Vec<String> = exported.into_iter().chain(process.map(|name| format!("it runs in {name}"))).collect();
    (!reasons.is_empty()).then(|| reasons.join(", and "))
}

/// The changed classes that Android runs without the application class, or without access to the app's files.
pub(super) fn unpatched(changes: &Changes<'_>, code: &CodeChanges<'_>) -> Vec<Finding> {
    let manifest = &changes.base.manifest;
    let is_isolated =
        |service: &Element| service.attribute(ISOLATED_PROCESS).and_then(|it| it.value.boolean()) == Some(true);
    let isolated = declared(manifest, "service").filter(|(_, service)| is_isolated(service));
    let mut classes: Vec<(String, &str)> = isolated.map(|(name, _)| (name, "it is an isolated service")).collect();
    for (attribute, role) in
        [(BACKUP_AGENT, "it is the backupAgent"), (ZYGOTE_PRELOAD_NAME, "it is the zygotePreloadName")]
    {
        classes.extend(
            manifest.application().and_then(|it| it.string(attribute)).map(|name| (manifest.class_name(name), role)),
        );
    }
    let is_changed = |name: &str| {
        code.changes().any(|it| it.descriptor == class_descriptor(name).as_bytes() && it.changes_behaviour())
    };
    classes
        .into_iter()
        .filter(|(name, _)| is_changed(name))
        .map(|(name, role)| Finding::new(Code::ComponentUnpatched, name, role))
        .collect()
}
