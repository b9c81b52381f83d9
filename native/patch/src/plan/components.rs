//! Declares new activities in the text XML that Tinker's `IncrementComponentManager` reads.

use hotpatch_res::{Attribute, Element, attr};

use super::{Payload, Plan};
use crate::Result;
use crate::check::components::added;
use crate::check::content::{Side, with_tables};
use crate::finding::{Code, Finding};
use crate::meta::COMPONENT_META;
use crate::pipeline::Comparison;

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
pub(super) fn plan(comparison: &Comparison<'_>, plan: &mut Plan) -> Result<()> {
    let activities = added(comparison, "activity");
    if activities.is_empty() {
        return Ok(());
    }
    with_tables(comparison, |[_, new]| {
        let mut xml = String::from("<application xmlns:android=\"http://schemas.android.com/apk/res/android\">\n");
        for (name, activity) in activities {
            let mut writer = Writer { new, xml: &mut xml, lost: Vec::new() };
            writer.element(activity);
            if activity.children_named("intent-filter").count() > 1 {
                writer.lost.push("every <intent-filter> but the last".into());
            }
            if !writer.lost.is_empty() {
                plan.findings.push(Finding::new(Code::HotplugSettingLost, name, writer.lost.join(", ")));
            }
        }
        plan.payloads.push(Payload::meta(COMPONENT_META, [xml + "</application>\n"]));
        Ok(())
    })
}

struct Writer<'a> {
    new: Side<'a>,
    xml: &'a mut String,
    /// What the device has no way to read.
    lost: Vec<String>,
}

impl Writer<'_> {
    fn element(&mut self, element: &Element) {
        *self.xml += &format!("<{}", element.name);
        for attribute in &element.attributes {
            let Some(id) = attribute.id else { continue };
            let known = ATTRIBUTES.iter().find(|&&(known, ..)| known == id.0);
            let written = known.and_then(|&(_, name, form)| {
                let form = if id == attr::NAME && element.name == "activity" { Form::Class } else { form };
                Some((name, self.text(attribute, form)?))
            });
            match written {
                Some((name, text)) => *self.xml += &format!(" android:{name}=\"{}\"", escaped(&text)),
                None if attribute.name.is_empty() => self.lost.push(format!("attribute {id}")),
                None => self.lost.push(format!("android:{}", attribute.name)),
            }
        }
        *self.xml += ">\n";
        for child in &element.children {
            if ELEMENTS.contains(&child.name.as_str()) {
                self.element(child);
            } else {
                self.lost.push(format!("<{}>", child.name));
            }
        }
        *self.xml += &format!("</{}>\n", element.name);
    }

    fn text(&self, attribute: &Attribute, form: Form) -> Option<String> {
        let (text, value) = self.new.resolved(attribute);
        let number = value.integer().map(u32::cast_signed);
        match (form, attribute.value.reference()) {
            // The platform's names are not in the APK, but `getIdentifier` also takes an id in decimal.
            (Form::Resource, Some(id)) => Some(self.new.identifier(id).unwrap_or_else(|| id.0.to_string())),
            _ if value.reference().is_some() => None,
            (Form::Text | Form::Resource, _) => Some(text),
            (Form::Class, _) => Some(self.new.apk.manifest.class_name(&text)),
            (Form::Number, _) => Some(number?.to_string()),
            (Form::Word(words, first), _) => {
                words.get(usize::try_from(number?.checked_sub(first)?).ok()?).map(|&word| word.into())
            }
        }
    }
}

/// Gives ASCII, since the device decodes the file in pieces.
fn escaped(text: &str) -> String {
    let is_plain = |it: char| matches!(it, ' '..='~') && !"&<>\"".contains(it);
    text.chars().map(|it| if is_plain(it) { it.to_string() } else { format!("&#{};", u32::from(it)) }).collect()
}
