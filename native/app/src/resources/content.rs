//! Resources and compiled XML by what they mean, whatever ids, paths and line numbers a build gave them.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_meta::md5;
use hotpatch_res::{Attribute, Content, Element, Entry, Resource, ResourceId, Table, Value};

use crate::Result;
use crate::apk::Apk;

/// What aapt2 calls every resource when it collapses names.
pub const COLLAPSED_NAME: &str = "0_resource_name_obfuscated";

/// Values as text, each with its configuration.
pub type Values = BTreeSet<(Vec<u8>, String)>;

/// The resources of one APK. Without the table, a reference is only a number.
#[derive(Clone, Copy)]
pub struct Resources<'a> {
    pub apk: &'a Apk,
    pub table: Option<&'a Table<'a>>,
}

/// Such as `string/title`. A resource without a name of its own goes by its id.
pub fn full_name(resource: &Resource<'_>) -> String {
    match &*resource.name {
        COLLAPSED_NAME => format!("{}/{}", resource.type_name, resource.id),
        name => format!("{}/{name}", resource.type_name),
    }
}

/// Android knows an attribute by its id, or by its name if it has none.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Id(ResourceId),
    Name(String),
}

/// An element whose references are names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    tag: String,
    attributes: BTreeMap<Key, String>,
    children: Vec<Self>,
}

impl Node {
    /// For where the order of elements means nothing.
    pub fn sorted(self) -> Self {
        let mut children: Vec<Self> = self.children.into_iter().map(Self::sorted).collect();
        children.sort();
        Self { children, ..self }
    }
}

impl<'a> Resources<'a> {
    pub fn of(apk: &'a Apk) -> Result<Self> {
        Ok(Self { apk, table: apk.table()? })
    }

    pub fn all(self) -> impl Iterator<Item = &'a Resource<'a>> {
        self.table.into_iter().flat_map(Table::resources)
    }

    pub fn resource(&self, id: ResourceId) -> Option<&'a Resource<'a>> {
        self.table?.resource(id)
    }

    /// This side's resource of the same name as one of the other side.
    pub fn counterpart(&self, other: &Resource<'_>) -> Option<&'a Resource<'a>> {
        let is_namesake = |own: &&Resource<'_>| (&own.type_name, &own.name) == (&other.type_name, &other.name);
        let elsewhere = || self.table?.resources().find(is_namesake).filter(|_| other.name != COLLAPSED_NAME);
        self.resource(other.id).filter(is_namesake).or_else(elsewhere)
    }

    /// The name by which `Resources.getIdentifier` finds it.
    pub fn identifier(&self, id: ResourceId) -> Option<String> {
        self.resource(id).filter(|resource| resource.name != COLLAPSED_NAME).map(full_name)
    }

    /// The attribute's text and value, with a reference looked up in the default configuration.
    pub fn resolved(&self, attribute: &Attribute) -> (String, Value) {
        let value = attribute.value.reference().and_then(|id| self.table?.default_value(id));
        value.map_or_else(|| (attribute.to_string(), attribute.value), |value| (self.value_text(value), value))
    }

    pub fn text(&self, attribute: &Attribute) -> String {
        attribute.string.clone().unwrap_or_else(|| self.value_text(attribute.value))
    }

    pub fn value_text(&self, value: Value) -> String {
        let string = || Some(self.table?.strings.get(value.string_index()?).ok()?.into_owned());
        let sign = match value.kind {
            Value::REFERENCE | Value::DYNAMIC_REFERENCE => '@',
            Value::ATTRIBUTE | Value::DYNAMIC_ATTRIBUTE => '?',
            _ => return string().unwrap_or_else(|| value.to_string()),
        };
        self.resource(ResourceId(value.data)).map_or_else(|| value.to_string(), |it| format!("{sign}{}", full_name(it)))
    }

    pub fn key(&self, attribute: &Attribute) -> Key {
        match attribute.id {
            Some(id) => self.resource(id).map_or(Key::Id(id), |own| Key::Name(full_name(own))),
            None => Key::Name(attribute.name.clone()),
        }
    }

    pub fn node(&self, element: &Element) -> Node {
        Node {
            tag: element.name.clone(),
            attributes: element.attributes.iter().map(|it| (self.key(it), self.text(it))).collect(),
            children: element.children.iter().map(|child| self.node(child)).collect(),
        }
    }

    /// The paths that the table gives for a resource, whether or not the APK has them.
    pub fn files(&self, resource: &Resource<'_>) -> Vec<String> {
        resource.entries.iter().filter_map(|entry| self.path(resource, entry.content)).collect()
    }

    /// The APK's file that is this entry's value.
    pub fn file(&self, resource: &Resource<'_>, entry: &Entry<'_>) -> Option<&'a hotpatch_apk::Entry> {
        let Content::Value(value) = entry.content else { return None };
        let index = value.string_index().filter(|_| resource.type_name != "string")?;
        self.apk.entry(&self.table?.strings.get(index).ok()?)
    }

    fn path(&self, resource: &Resource<'_>, content: Content<'_>) -> Option<String> {
        let Content::Value(value) = content else { return None };
        if resource.type_name == "string" {
            return None;
        }
        let text = self.table?.strings.get(value.string_index()?).ok()?;
        let is_path = text.starts_with("res/") || text.starts_with("r/") || self.apk.entry(&text).is_some();
        is_path.then(|| text.into_owned())
    }

    /// Everything that decides how an attribute's value looks, in each configuration.
    pub fn appearance(&self, attribute: &Attribute) -> Result<Values> {
        match attribute.value.reference().filter(|&id| self.resource(id).is_some()) {
            Some(id) => self.content(id),
            None => Ok([(Vec::new(), self.text(attribute))].into()),
        }
    }

    /// As [`Self::appearance`], for a value of the table.
    pub fn look(&self, value: Option<Value>) -> Result<Values> {
        match value.and_then(Value::reference).filter(|&id| self.resource(id).is_some()) {
            Some(id) => self.content(id),
            None => Ok(value.map(|value| (Vec::new(), self.value_text(value))).into_iter().collect()),
        }
    }

    /// The values of a resource and of all that it refers to.
    pub fn content(&self, id: ResourceId) -> Result<Values> {
        let (mut content, mut seen, mut pending) = (Values::new(), BTreeSet::new(), vec![id]);
        while let Some(id) = pending.pop() {
            if let Some(resource) = self.resource(id).filter(|_| seen.insert(id)) {
                content.extend(self.values(resource, &mut pending)?);
            }
        }
        Ok(content)
    }

    /// The values of a resource alone.
    pub fn own_content(&self, resource: &Resource<'_>) -> Result<Values> {
        self.values(resource, &mut Vec::new())
    }

    fn values(&self, resource: &Resource<'_>, referred: &mut Vec<ResourceId>) -> Result<Values> {
        let mut values = Values::new();
        for entry in &resource.entries {
            referred.extend(entry.values().filter_map(Value::reference));
            let text = match self.path(resource, entry.content).and_then(|path| self.apk.entry(&path)) {
                Some(file) => self.file_text(&self.apk.read(file)?, referred),
                None => entry.values().map(|value| self.value_text(value)).collect::<Vec<_>>().join("\n"),
            };
            values.insert((entry.config.bytes().to_vec(), text));
        }
        Ok(values)
    }

    fn file_text(&self, bytes: &[u8], referred: &mut Vec<ResourceId>) -> String {
        let Ok(root) = Element::parse(bytes) else { return md5(bytes) };
        referred.extend(references(&root));
        format!("{:?}", self.node(&root))
    }
}

/// The resources that an element and those within it refer to.
pub fn references(element: &Element) -> Vec<ResourceId> {
    let own = element.attributes.iter().filter_map(|attribute| attribute.value.reference());
    own.chain(element.children.iter().flat_map(references)).collect()
}
