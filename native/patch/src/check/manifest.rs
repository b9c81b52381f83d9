//! The manifest is never patched.

use std::collections::BTreeSet;

use hotpatch_res::{Manifest, ResourceId, attr};

use super::content::{Key, Side, with_tables};
use super::declarations::{COMPONENTS, Declaration, declarations};
use crate::Result;
use crate::finding::{Code, Finding};
use crate::pipeline::Comparison;
use crate::prepare::manifest::FLAVOR;
use crate::request::DexMode;

const ROUND_ICON: ResourceId = ResourceId(0x0101_052c);
const REQUIRED: ResourceId = ResourceId(0x0101_028e);

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Comparison { old, new, .. } = comparison;
    if old.manifest.min_sdk < 14 && comparison.settings.request.dex.mode == DexMode::Raw {
        let detail = format!("the base's minSdk is {}", old.manifest.min_sdk);
        findings.push(Finding::new(Code::RawDexTooOld, "dexMode", detail));
    }
    check_versions(&old.manifest, &new.manifest, findings);

    // Most fixes change only code, and then need no table read.
    let [before, after] = [old, new].map(|apk| declarations(Side { apk, table: None }));
    if comparison.tables.is_none() && before == after {
        return Ok(());
    }
    with_tables(comparison, |sides| check_declarations(sides, findings))
}

fn check_versions(old: &Manifest, new: &Manifest, findings: &mut Vec<Finding>) {
    let values = |it: &Manifest| [it.package.clone(), it.min_sdk.to_string(), it.target_sdk.to_string()];
    for ((subject, before), after) in ["package", "minSdk", "targetSdk"].into_iter().zip(values(old)).zip(values(new)) {
        if before != after {
            findings.push(Finding::new(Code::ManifestChanged, subject, became(Some(before), Some(after))));
        }
    }
    let (before, after) = (old.version_code, new.version_code);
    if after < before || before.is_some() != after.is_some() {
        findings.push(Finding::new(Code::VersionLowered, "versionCode", became(before, after)));
    }
    if old.version_name != new.version_name {
        let detail = became(old.version_name.as_ref(), new.version_name.as_ref());
        findings.push(Finding::new(Code::VersionNameChanged, "versionName", detail));
    }
}

fn check_declarations(sides: [Side<'_>; 2], findings: &mut Vec<Finding>) -> Result<()> {
    let [old, new] = sides.map(declarations);
    for key @ (tag, name) in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
        let subject = if name.is_empty() { tag } else { name.as_str() };
        match (old.get(key), new.get(key)) {
            (Some(before), Some(after)) => check_declaration(sides, (tag, name), [before, after], findings)?,
            // A base from before the plugin was adopted has no such mark.
            _ if name == FLAVOR => {}
            // New components have a check of their own.
            (None, _) if COMPONENTS.contains(tag) => {}
            (None, Some(added)) => {
                let is_optional = added.text(&Key::Id(REQUIRED)) == Some("false");
                let code =
                    if is_relied_on(tag) && !is_optional { Code::ManifestChanged } else { Code::ManifestDiffers };
                findings.push(Finding::new(code, subject, format!("a new <{tag}>")));
            }
            (_, None) => findings.push(Finding::new(Code::ManifestDiffers, subject, format!("the <{tag}> is gone"))),
        }
    }
    Ok(())
}

fn check_declaration(
    [old, new]: [Side<'_>; 2],
    (tag, name): (&str, &str),
    [before, after]: [&Declaration<'_>; 2],
    findings: &mut Vec<Finding>,
) -> Result<()> {
    for key in before.attributes.keys().chain(after.attributes.keys()).collect::<BTreeSet<_>>() {
        let [was, is] = [before, after].map(|it| it.attributes.get(key).map(|&(attribute, _)| attribute));
        let Some(attribute) = is.or(was) else { continue };
        let attribute_name = match attribute.id {
            Some(id) if attribute.name.is_empty() => id.to_string(),
            _ => attribute.name.clone(),
        };
        let subject = if name.is_empty() { &attribute_name } else { name };
        let is_shown = (tag == "application" || before.is_in_launcher)
            && matches!(attribute.id, Some(attr::LABEL | attr::ICON | ROUND_ICON));
        let looks_the_same = match was.zip(is).filter(|_| is_shown) {
            Some((was, is)) => old.appearance(was)? == new.appearance(is)?,
            None => false,
        };
        if looks_the_same {
            continue;
        }
        if before.text(key) != after.text(key) {
            let matters = is_relied_on(tag) || attribute.id.is_some_and(|id| is_attribute_relied_on(tag, id));
            let code = if matters { Code::ManifestChanged } else { Code::ManifestDiffers };
            let detail = format!("{attribute_name} of <{tag}>: {}", became(before.text(key), after.text(key)));
            findings.push(Finding::new(code, subject, detail));
        } else if is_shown {
            let resource = new.text(attribute).trim_start_matches('@').to_owned();
            let code = Code::LauncherResourceChanged;
            if !findings.iter().any(|it| it.code == code && it.subject == resource) {
                findings.push(Finding::new(code, resource, format!("the {attribute_name} of <{tag}> looks different")));
            }
        }
    }
    if before.children != after.children {
        let subject = if name.is_empty() { tag } else { name };
        findings.push(Finding::new(Code::ManifestDiffers, subject, format!("the elements inside <{tag}> differ")));
    }
    Ok(())
}

/// Whether code that was written for the new manifest may count on such an element.
fn is_relied_on(tag: &str) -> bool {
    tag.starts_with("uses-permission") || matches!(tag, "permission" | "uses-feature" | "uses-sdk" | "supports-screens")
}

fn is_attribute_relied_on(tag: &str, id: ResourceId) -> bool {
    matches!(
        (tag, id),
        ("manifest", attr::INSTALL_LOCATION)
            | ("application", attr::LABEL | attr::ICON | attr::NAME | attr::APP_COMPONENT_FACTORY)
    )
}

fn became<T: ToString>(before: Option<T>, after: Option<T>) -> String {
    let [before, after] = [before, after].map(|value| value.map_or_else(|| "(unset)".into(), |it| it.to_string()));
    format!("{before} became {after}")
}
