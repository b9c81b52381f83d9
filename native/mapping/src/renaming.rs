//! Other names for some classes and members of an obfuscated app.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// By each class's descriptor before the renaming, such as `La/b;`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Renaming {
    pub classes: BTreeMap<String, RenamedClass>,
}

/// Members are listed under the class that defines them, by their old names. Overloads get one new name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct RenamedClass {
    /// Its new descriptor, if it gets one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub descriptor: Option<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub methods: BTreeMap<String, String>,
}

impl Renaming {
    pub fn is_empty(&self) -> bool {
        self.classes.is_empty()
    }

    pub fn get(&self, descriptor: &[u8]) -> Option<&RenamedClass> {
        self.classes.get(str::from_utf8(descriptor).ok()?)
    }

    /// The new descriptor of a class that gets one.
    pub fn descriptor(&self, old: &[u8]) -> Option<&[u8]> {
        self.get(old)?.descriptor.as_deref().map(str::as_bytes)
    }

    /// The old and the new descriptor of each class that gets one.
    pub fn descriptors(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        self.classes.iter().filter_map(|(old, class)| Some((old.as_bytes(), class.descriptor.as_ref()?.as_bytes())))
    }
}

impl RenamedClass {
    pub fn members(&self, are_methods: bool) -> &BTreeMap<String, String> {
        if are_methods { &self.methods } else { &self.fields }
    }
}

/// `a.b` for `La/b;`.
pub(crate) fn dotted(descriptor: &str) -> String {
    descriptor.get(1..descriptor.len().saturating_sub(1)).unwrap_or_default().replace('/', ".")
}
