//! Declares new activities in the text XML that Tinker's `IncrementComponentManager` reads.

use hotpatch_app::Result;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::resources::Resources;
use hotpatch_meta::{COMPONENT_META, ComponentElement, ComponentMeta};
use hotpatch_res::{Attribute, Element, attr};

use super::{Part, payload};
use crate::check::added_components;
use crate::compare::Changes;

/// How the device reads an attribute's text.
#[derive(Clone, Copy)]
enum Form {
    Text,
    Class,
    /// A name for `Resources.getIdentifier`.
    Resource,
    /// Flags too: their names would throw.
    Number,
    /// The words, and the value of the first. A number would silently mean the default.
    Word(&'static [&'static str], i32),
}

const LAUNCH_MODES: &[&str] = &["standard", "singleTop", "singleTask", "singleInstance"];
const ORIENTATIONS: &[&str] = &[
    "unspecified",
    "landscape",
    "portrait",
    "user",
    "behind",
    "sensor",
    "nosensor",
    "sensorLandscape",
    "sensorPortrait",
    "reverseLandscape",
    "reversePortrait",
    "fullSensor",
    "userLandscape",
    "userPortrait",
    "fullUser",
    "locked",
];

/// All that the device reads. It goes by names, which a shrinker may have removed from the manifest.
const ATTRIBUTES: &[(u32, &str, Form)] = &[
    (0x0101_0000, "theme", Form::Resource),
    (0x0101_0001, "label", Form::Resource),
    (0x0101_0002, "icon", Form::Resource),
    (0x0101_0003, "name", Form::Text),
    (0x0101_0006, "permission", Form::Text),
    (0x0101_0010, "exported", Form::Text),
    (0x0101_0012, "taskAffinity", Form::Text),
    (0x0101_0013, "multiprocess", Form::Text),
    (0x0101_0014, "finishOnTaskLaunch", Form::Text),
    (0x0101_0015, "clearTaskOnLaunch", Form::Text),
    (0x0101_0016, "stateNotNeeded", Form::Text),
    (0x0101_0017, "excludeFromRecents", Form::Text),
    (0x0101_001c, "priority", Form::Number),
    (0x0101_001d, "launchMode", Form::Word(LAUNCH_MODES, 0)),
    (0x0101_001e, "screenOrientation", Form::Word(ORIENTATIONS, -1)),
    (0x0101_001f, "configChanges", Form::Number),
    (0x0101_0024, "value", Form::Text),
    (0x0101_0026, "mimeType", Form::Text),
    (0x0101_0027, "scheme", Form::Text),
    (0x0101_0028, "host", Form::Text),
    (0x0101_0029, "port", Form::Text),
    (0x0101_002a, "path", Form::Text),
    (0x0101_002b, "pathPrefix", Form::Text),
    (0x0101_002c, "pathPattern", Form::Text),
    (0x0101_0203, "alwaysRetainTaskState", Form::Text),
    (0x0101_0204, "allowTaskReparenting", Form::Text),
    (0x0101_022b, "windowSoftInputMode", Form::Number),
    (0x0101_022d, "noHistory", Form::Text),
    (0x0101_02a7, "finishOnCloseSystemDialogs", Form::Text),
    (0x0101_02be, "logo", Form::Resource),
    (0x0101_02c0, "immersive", Form::Text),
    (0x0101_02d3, "hardwareAccelerated", Form::Text),
    (0x0101_0398, "uiOptions", Form::Number),
    (0x0101_03a7, "parentActivityName", Form::Class),
    (0x0101_03c9, "showOnLockScreen", Form::Text),
    (0x0101_03e3, "ssp", Form::Text),
    (0x0101_03e4, "sspPrefix", Form::Text),
    (0x0101_03e5, "sspPattern", Form::Text),
    (0x0101_03f2, "banner", Form::Resource),
    (0x0101_03f5, "allowEmbedded", Form::Text),
    (0x0101_042d, "persistableMode", Form::Number),
    (0x0101_0445, "documentLaunchMode", Form::Number),
    (0x0101_0446, "maxRecents", Form::Number),
    (0x0101_0447, "autoRemoveFromRecents", Form::Text),
    (0x0101_0476, "relinquishTaskIdentity", Form::Text),
    (0x0101_04b2, "resumeWhilePausing", Form::Text),
    (0x0101_04ee, "autoVerify", Form::Text),
    (0x0101_04ef, "showForAllUsers", Form::Text),
];

const ELEMENTS: [&str; 5] = ["meta-data", "intent-filter", "action", "category", "data"];

/// The file is written whenever a new activity gets past the checks, by the setting or by a waiver.
pub(super) fn plan(changes: &Changes<'_>) -> Result<Part> {
    let (mut meta, mut part) = (ComponentMeta::default(), Part::default());
    for (name, activity) in added_components(changes, "activity") {
        let mut translator = Translator { fix: Resources::of(changes.fix)?, lost: Vec::new() };
        meta.activities.push(translator.element(activity));
        if activity.children_named("intent-filter").count() > 1 {
            translator.lost.push("every <intent-filter> but the last".into());
        }
        if !translator.lost.is_empty() {
            part.findings.push(Finding::new(Code::HotplugSettingLost, name, translator.lost.join(", ")));
        }
    }
    if !meta.activities.is_empty() {
        part.payloads.push(payload(COMPONENT_META, &meta.to_bytes()));
    }
    Ok(part)
}

struct Translator<'a> {
    fix: Resources<'a>,
    /// What the device has no way to read.
    lost: Vec<String>,
}

impl Translator<'_> {
    fn element(&mut self, element: &Element) -> ComponentElement {
        let mut translated = ComponentElement { tag: element.name.clone(), ..ComponentElement::default() };
        for attribute in &element.attributes {
            let Some(id) = attribute.id else { continue };
            let known = ATTRIBUTES.iter().find(|&&(known, ..)| known == id.0);
            let written = known.and_then(|&(_, name, form)| {
                let form = if id == attr::NAME && element.name == "activity" { Form::Class } else { form };
                Some((name, self.text(attribute, form)?))
            });
            match written {
                Some((name, text)) => translated.attributes.push((name.into(), text)),
                None if attribute.name.is_empty() => self.lost.push(format!("attribute {id}")),
                None => self.lost.push(format!("android:{}", attribute.name)),
            }
        }
        for child in &element.children {
            if ELEMENTS.contains(&child.name.as_str()) {
                translated.children.push(self.element(child));
            } else {
                self.lost.push(format!("<{}>", child.name));
            }
        }
        translated
    }

    fn text(&self, attribute: &Attribute, form: Form) -> Option<String> {
        let (text, value) = self.fix.resolved(attribute);
        let number = value.integer().map(u32::cast_signed);
        match (form, attribute.value.reference()) {
            // The platform's names are not in the APK, but `getIdentifier` also takes an id in decimal.
            (Form::Resource, Some(id)) => Some(self.fix.identifier(id).unwrap_or_else(|| id.0.to_string())),
            _ if value.reference().is_some() => None,
            (Form::Text | Form::Resource, _) => Some(text),
            (Form::Class, _) => Some(self.fix.apk.manifest.class_name(&text)),
            (Form::Number, _) => Some(number?.to_string()),
            (Form::Word(words, first), _) => {
                words.get(usize::try_from(number?.checked_sub(first)?).ok()?).map(|&word| word.into())
            }
        }
    }
}
