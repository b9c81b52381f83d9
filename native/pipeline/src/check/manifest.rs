//! The manifest is never patched.

use std::collections::BTreeSet;

use hotpatch_app::apk::FLAVOR;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::resources::{Key, Resources};
use hotpatch_app::{Pair, Result};
use hotpatch_res::{Manifest, ResourceId, attr};

use super::declarations::{COMPONENTS, Declaration, declarations};
use crate::compare::Changes;
use crate::open::DexMode;

const ROUND_ICON: ResourceId = ResourceId(0x0101_052c);
const REQUIRED: ResourceId = ResourceId(0x0101_028e);

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Changes { base, fix, .. } = changes;
    if base.manifest.min_sdk < 14 && changes.settings.request.dex.mode == DexMode::Raw {
        let detail = format!("the base's minSdk is {}", base.manifest.min_sdk);
        findings.push(Finding::new(Code::RawDexTooOld, "dexMode", detail));
    }
    check_versions(&base.manifest, &fix.manifest, findings);

    // Most fixes change only code, and then need no table read.
    if changes.tables.is_none() && changes.apks().map(|apk| declarations(Resources { apk, table: None })).agree() {
        return Ok(());
    }
    check_declarations(changes.resources()?, findings)
}

fn check_versions(base: &Manifest, fix: &Manifest, findings: &mut Vec<Finding>) {
    let values = |it: &Manifest| [it.package.clone(), it.min_sdk.to_string(), it.target_sdk.to_string()];
    for ((subject, before), after) in ["package", "minSdk", "targetSdk"].into_iter().zip(values(base)).zip(values(fix))
    {
        if before != after {
            findings.push(Finding::new(Code::ManifestChanged, subject, became(Some(before), Some(after))));
        }
    }
    let (before, after) = (base.version_code, fix.version_code);
    if after < before || before.is_some() != after.is_some() {
        findings.push(Finding::new(Code::VersionLowered, "versionCode", became(before, after)));
    }
    if base.version_name != fix.version_name {
        let detail = became(base.version_name.as_ref(), fix.version_name.as_ref());
        findings.push(Finding::new(Code::VersionNameChanged, "versionName", detail));
    }
}

fn check_declarations(sides: Pair<Resources<'_>>, findings: &mut Vec<Finding>) -> Result<()> {
    let Pair { base, fix } = sides.map(declarations);
    for key @ (tag, name) in base.keys().chain(fix.keys()).collect::<BTreeSet<_>>() {
        let subject = if name.is_empty() { tag } else { name.as_str() };
        match (base.get(key), fix.get(key)) {
            (Some(base), Some(fix)) => check_declaration(sides, (tag, name), Pair { base, fix }, findings)?,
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
    Pair { base, fix }: Pair<Resources<'_>>,
    (tag, name): (&str, &str),
    Pair { base: before, fix: after }: Pair<&Declaration<'_>>,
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
            Some((was, is)) => base.appearance(was)? == fix.appearance(is)?,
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
            let resource = fix.text(attribute).trim_start_matches('@').to_owned();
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
