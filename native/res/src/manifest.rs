//! What Android's package parser reads from `AndroidManifest.xml`.

use crate::{Attribute, Element, Error, Result, Table, Value};

/// Ids of the platform's manifest attributes.
pub mod attr {
    use crate::ResourceId;

    pub const THEME: ResourceId = ResourceId(0x0101_0000);
    pub const LABEL: ResourceId = ResourceId(0x0101_0001);
    pub const ICON: ResourceId = ResourceId(0x0101_0002);
    pub const NAME: ResourceId = ResourceId(0x0101_0003);
    pub const EXPORTED: ResourceId = ResourceId(0x0101_0010);
    pub const PROCESS: ResourceId = ResourceId(0x0101_0011);
    pub const VALUE: ResourceId = ResourceId(0x0101_0024);
    pub const RESOURCE: ResourceId = ResourceId(0x0101_0025);
    pub const MIN_SDK_VERSION: ResourceId = ResourceId(0x0101_020c);
    pub const VERSION_CODE: ResourceId = ResourceId(0x0101_021b);
    pub const VERSION_NAME: ResourceId = ResourceId(0x0101_021c);
    pub const TARGET_SDK_VERSION: ResourceId = ResourceId(0x0101_0270);
    pub const MAX_SDK_VERSION: ResourceId = ResourceId(0x0101_0271);
    pub const GL_ES_VERSION: ResourceId = ResourceId(0x0101_0281);
    pub const INSTALL_LOCATION: ResourceId = ResourceId(0x0101_02b7);
    pub const APP_COMPONENT_FACTORY: ResourceId = ResourceId(0x0101_057a);
}

/// The API level that Android gives a preview's code name.
const PREVIEW_SDK: u32 = 10_000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    pub package: String,
    pub version_code: Option<u32>,
    /// A reference shows as `@0x7f…`, unless the manifest was read with its table.
    pub version_name: Option<String>,
    pub min_sdk: u32,
    pub target_sdk: u32,
    /// Fully qualified.
    pub application_class: Option<String>,
    /// The `manifest` element, as compiled.
    pub root: Element,
    /// The application's `meta-data`, in the manifest's order.
    pub meta_data: Vec<(String, String)>,
}

impl Manifest {
    /// Reads a compiled manifest. A value that refers to a resource counts as absent.
    pub fn parse(data: &[u8]) -> Result<Self> {
        Self::read(data, None)
    }

    /// Like [`Self::parse`], but looks references up in the table's default configuration.
    pub fn parse_with_table(data: &[u8], table: &Table<'_>) -> Result<Self> {
        Self::read(data, Some(table))
    }

    fn read(data: &[u8], table: Option<&Table<'_>>) -> Result<Self> {
        let invalid = |problem: &str| Error { structure: "manifest", offset: 0, problem: problem.to_owned() };
        let root = Element::parse(data)?;
        if root.name != "manifest" {
            return Err(invalid("its root element is not <manifest>"));
        }
        let package = root.plain_attribute("package").and_then(|found| found.raw.clone().or(found.string.clone()));
        let package = package.filter(|name| !name.is_empty()).ok_or_else(|| invalid("it names no package"))?;

        let uses_sdk = root.children_named("uses-sdk").next_back();
        let sdk = |id| match resolve(uses_sdk?.attribute(id)?, table)? {
            Resolved::Text(_) => Some(PREVIEW_SDK),
            Resolved::Other(value) => value.integer(),
        };
        let min_sdk = sdk(attr::MIN_SDK_VERSION).unwrap_or(1);
        let application = root.children_named("application").next();
        let class = application.and_then(|element| resolve(element.attribute(attr::NAME)?, table)?.into_text());
        let meta_data = application.iter().flat_map(|element| element.children_named("meta-data"));
        Ok(Self {
            version_code: root.attribute(attr::VERSION_CODE).and_then(|code| resolve(code, table)?.integer()),
            version_name: root
                .attribute(attr::VERSION_NAME)
                .map(|name| resolve(name, table).and_then(Resolved::into_text).unwrap_or_else(|| name.to_string())),
            min_sdk,
            target_sdk: sdk(attr::TARGET_SDK_VERSION).unwrap_or(min_sdk),
            application_class: class.filter(|name| !name.is_empty()).map(|name| qualify(&package, &name)),
            meta_data: meta_data.filter_map(|element| bundle_entry(element, table)).collect(),
            package,
            root,
        })
    }

    /// The `application` element. Android ignores any but the first.
    pub fn application(&self) -> Option<&Element> {
        self.root.children_named("application").next()
    }

    /// What `String.valueOf(applicationInfo.metaData.get(name))` gives on a device: `0x10` reads as `16`.
    pub fn meta_data(&self, name: &str) -> Option<String> {
        self.meta_data.iter().rfind(|(key, _)| key == name).map(|(_, value)| value.clone())
    }

    /// Completes a component's name, such as `.Main`, with the package.
    pub fn class_name(&self, name: &str) -> String {
        qualify(&self.package, name)
    }
}

fn qualify(package: &str, class: &str) -> String {
    match class.find('.') {
        Some(0) => format!("{package}{class}"),
        Some(_) => class.to_owned(),
        None => format!("{package}.{class}"),
    }
}

enum Resolved {
    Text(String),
    Other(Value),
}

impl Resolved {
    fn into_text(self) -> Option<String> {
        match self {
            Self::Text(text) => Some(text),
            Self::Other(_) => None,
        }
    }

    fn integer(&self) -> Option<u32> {
        match self {
            Self::Text(_) => None,
            Self::Other(value) => value.integer(),
        }
    }
}

fn resolve(attribute: &Attribute, table: Option<&Table<'_>>) -> Option<Resolved> {
    if let Some(text) = &attribute.string {
        return Some(Resolved::Text(text.clone()));
    }
    let Some(id) = attribute.value.reference() else {
        return Some(Resolved::Other(attribute.value));
    };
    let table = table?;
    let value = table.default_value(id)?;
    Some(match value.string_index() {
        Some(index) => Resolved::Text(table.strings.get(index).ok()?.into_owned()),
        None => Resolved::Other(value),
    })
}

fn bundle_entry(meta_data: &Element, table: Option<&Table<'_>>) -> Option<(String, String)> {
    let name = meta_data.string(attr::NAME)?.to_owned();
    if let Some(id) = meta_data.attribute(attr::RESOURCE).and_then(|resource| resource.value.reference()) {
        return Some((name, id.0.cast_signed().to_string()));
    }
    let text = match resolve(meta_data.attribute(attr::VALUE)?, table)? {
        Resolved::Text(text) => text,
        Resolved::Other(Value { kind: Value::BOOLEAN, data }) => (data != 0).to_string(),
        Resolved::Other(Value { kind: Value::FLOAT, data }) => java_float_text(f32::from_bits(data)),
        Resolved::Other(value) => value.integer()?.cast_signed().to_string(),
    };
    Some((name, text))
}

/// Java's `Float.toString`. A commit hash such as `12345e7` may be compiled to a float.
fn java_float_text(number: f32) -> String {
    if number.is_infinite() {
        return if number < 0.0 { "-Infinity" } else { "Infinity" }.to_owned();
    }
    if number.is_nan() || number == 0.0 || (1e-3..1e7).contains(&number.abs()) {
        return format!("{number:?}");
    }
    let scientific = match whole_digits(number.abs()) {
        Some(digits) => format!("{}{digits:E}", if number < 0.0 { "-" } else { "" }),
        None => format!("{number:E}"),
    };
    if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E") }
}

/// From Android 7, a float that a `long` can hold is not printed as briefly as it could be. It is rounded only to the
/// highest power of ten within a quarter of the distance to its neighbour.
fn whole_digits(number: f32) -> Option<u64> {
    let whole = (1.0..i64::MAX as f32).contains(&number).then_some(number as u64)?;
    let unit = 10u64.pow((1u64 << whole.ilog2().saturating_sub(25)).ilog10());
    Some((whole + unit / 2) / unit * unit)
}
