//! Resources that the manifest names. The package manager and the system read those from the installed APK.

use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::resources::{COSMETIC, Resources, full_name};
use hotpatch_app::{Pair, Result};
use hotpatch_res::{Attribute, Content, Element, Resource, ResourceId, Value, attr};

/// The items of a theme from which the system draws the window that it shows while an app starts.
const STARTING_WINDOW: [(u32, &str); 5] = [
    (0x0101_0054, "windowBackground"),
    (0x0101_0057, "windowIsFloating"),
    (0x0101_0058, "windowIsTranslucent"),
    (0x0101_062c, "windowSplashScreenBackground"),
    (0x0101_062d, "windowSplashScreenAnimatedIcon"),
];
/// More parents than this can only be a circle.
const MOST_PARENTS: usize = 64;

pub(super) fn check(sides: Pair<Resources<'_>>, findings: &mut Vec<Finding>) -> Result<()> {
    check_element(sides, &sides.base.apk.manifest.root, findings)
}

fn check_element(sides: Pair<Resources<'_>>, element: &Element, findings: &mut Vec<Finding>) -> Result<()> {
    for attribute in element.attributes.iter().filter(|it| it.id != Some(attr::VERSION_NAME)) {
        let Some(base) = attribute.value.reference().and_then(|id| sides.base.resource(id)) else { continue };
        let Some(fix) = sides.fix.counterpart(base) else { continue };
        if let Some(finding) = check_attribute(sides, element, attribute, Pair { base, fix })? {
            let is_known = |it: &Finding| {
                it.subject == finding.subject && [finding.code, Code::LauncherResourceChanged].contains(&it.code)
            };
            findings.extend((!findings.iter().any(is_known)).then_some(finding));
        }
    }
    element.children.iter().try_for_each(|child| check_element(sides, child, findings))
}

fn check_attribute(
    sides: Pair<Resources<'_>>,
    element: &Element,
    attribute: &Attribute,
    resource: Pair<&Resource<'_>>,
) -> Result<Option<Finding>> {
    let name = element.string(attr::NAME);
    let place = match name.filter(|_| element.name != "application") {
        Some(name) => format!("<{}> {name}", element.name),
        None => format!("<{}>", element.name),
    };
    let finding = |code: Code, detail: String| Some(Finding::new(code, full_name(resource.base), detail));
    if attribute.id == Some(attr::THEME) {
        for (key, item) in STARTING_WINDOW {
            let looks =
                sides.zip(resource).try_map(|(side, theme)| side.look(theme_item(side, theme, ResourceId(key))))?;
            if !looks.agree() {
                return Ok(finding(
                    Code::SystemResourceChanged,
                    format!("its {item} differs, and it is the theme of {place}"),
                ));
            }
        }
        return Ok(None);
    }
    let is_file = matches!(&*resource.base.type_name, "xml" | "drawable" | "mipmap");
    let code = match attribute.id {
        _ if name == Some("TINKER_ID") => return Ok(None),
        // Only other apps see these, and only of what they can start.
        Some(id) if COSMETIC.contains(&id.0) && element.children_named("intent-filter").next().is_none() => {
            return Ok(None);
        }
        Some(id) if COSMETIC.contains(&id.0) || is_file => Code::SystemResourceChanged,
        // The package manager keeps the id, and the app looks it up.
        Some(attr::RESOURCE) => return Ok(None),
        _ => Code::ManifestValueChanged,
    };
    let contents = sides.zip(resource).try_map(|(side, resource)| side.content(resource.id))?;
    Ok(finding(code, format!("it changed, and is the {} of {place}", attribute.name)).filter(|_| !contents.agree()))
}

/// In the theme's first configuration, or else in its parents'.
fn theme_item<'a>(side: Resources<'a>, theme: &'a Resource<'a>, key: ResourceId) -> Option<Value> {
    let mut style = theme;
    for _ in 0..MOST_PARENTS {
        let Content::Bag(bag) = style.entries.first()?.content else { return None };
        match bag.items().find(|&(own, _)| own == key) {
            Some((_, value)) => return Some(value),
            None => style = side.resource(bag.parent?)?,
        }
    }
    None
}
