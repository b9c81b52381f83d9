//! A manifest as a set of declarations, in which neither order nor resource ids count.

use std::collections::BTreeMap;

use hotpatch_app::resources::{Key, Node, Resources};
use hotpatch_res::{Attribute, Element, ResourceId, attr};

pub(super) const COMPONENTS: [&str; 5] = ["activity", "activity-alias", "service", "receiver", "provider"];

const COMPILE_SDK_VERSION: ResourceId = ResourceId(0x0101_0572);
const COMPILE_SDK_CODENAME: ResourceId = ResourceId(0x0101_0573);

/// By tag and `android:name`. The name is empty for an element such as `application`, which has no like.
pub(super) type Declarations<'a> = BTreeMap<(&'a str, String), Declaration<'a>>;

#[derive(Default)]
pub(super) struct Declaration<'a> {
    /// Each with its value as text.
    pub attributes: BTreeMap<Key, (&'a Attribute, String)>,
    pub children: Vec<Node>,
    pub is_in_launcher: bool,
}

impl Declaration<'_> {
    pub fn text(&self, key: &Key) -> Option<&str> {
        self.attributes.get(key).map(|(_, text)| text.as_str())
    }
}

impl PartialEq for Declaration<'_> {
    fn eq(&self, other: &Self) -> bool {
        let mut keys = self.attributes.keys().chain(other.attributes.keys());
        self.children == other.children && keys.all(|key| self.text(key) == other.text(key))
    }
}

/// Leaves out the package, the versions, the SDK levels and the `TINKER_ID`, which have checks of their own.
pub(super) fn declarations(side: Resources<'_>) -> Declarations<'_> {
    let manifest = &side.apk.manifest;
    let inner = manifest.application().into_iter().flat_map(|application| &application.children);
    let mut all = Declarations::new();
    for element in [&manifest.root].into_iter().chain(&manifest.root.children).chain(inner) {
        let tag = element.name.as_str();
        let is_container = matches!(tag, "manifest" | "application");
        let name = element.attribute(attr::NAME).filter(|_| !is_container).map(|name| side.text(name));
        let name = name.map(|name| if COMPONENTS.contains(&tag) { manifest.class_name(&name) } else { name });
        if (tag, name.as_deref()) == ("meta-data", Some("TINKER_ID")) {
            continue;
        }
        let declaration = all.entry((tag, name.unwrap_or_default())).or_default();
        for attribute in element.attributes.iter().filter(|attribute| !is_set_aside(tag, attribute)) {
            let text = match attribute.id {
                Some(attr::NAME) if tag == "application" => manifest.class_name(&side.text(attribute)),
                Some(attr::NAME) => continue,
                _ => side.text(attribute),
            };
            declaration.attributes.insert(side.key(attribute), (attribute, text));
        }
        if !is_container {
            declaration.children.extend(element.children.iter().map(|child| side.node(child).sorted()));
            declaration.children.sort();
            declaration.is_in_launcher |= is_in_launcher(element);
        }
    }
    for tag in ["uses-sdk", "application"] {
        all.entry((tag, String::new())).or_default();
    }
    all
}

fn is_set_aside(tag: &str, attribute: &Attribute) -> bool {
    match (tag, attribute.id) {
        ("manifest", Some(attr::VERSION_CODE | attr::VERSION_NAME | COMPILE_SDK_VERSION | COMPILE_SDK_CODENAME)) => {
            true
        }
        ("manifest", None) => attribute.name == "package" || attribute.name.starts_with("platformBuildVersion"),
        ("uses-sdk", Some(attr::MIN_SDK_VERSION | attr::TARGET_SDK_VERSION)) => true,
        _ => false,
    }
}

fn is_in_launcher(component: &Element) -> bool {
    let categories = component.children_named("intent-filter").flat_map(|filter| filter.children_named("category"));
    categories.filter_map(|category| category.string(attr::NAME)).any(|name| name.ends_with("LAUNCHER"))
}
