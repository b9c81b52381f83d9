//! R8's and ProGuard's `mapping.txt`: the original names of obfuscated classes and members.

use std::path::Path;

use hotpatch_app::code::load_mapping;

use crate::{Error, Result};

/// The default is empty, as for an app that is not obfuscated.
#[derive(Debug, Default)]
pub struct Mapping(hotpatch_mapping::Mapping);

impl Mapping {
    /// Reads a file in any encoding that an editor may have saved it in.
    pub fn load(path: &Path) -> Result<Self> {
        Ok(Self(load_mapping(path)?))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let parsed = hotpatch_mapping::Mapping::parse(text.into());
        parsed.map(Self).map_err(|cause| Error::Mapping { file: "the text".into(), cause })
    }

    /// The original name of a class, or the given one if it is not listed. Both have dots.
    pub fn class<'a>(&'a self, obfuscated_dotted: &'a str) -> &'a str {
        self.0.class(obfuscated_dotted)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_class(&self, obfuscated: &str) -> bool {
        self.0.has_class(obfuscated)
    }

    /// In sorted order.
    pub fn obfuscated_names(&self) -> impl Iterator<Item = &str> {
        self.0.obfuscated_names()
    }

    /// The original name of a method, or of a field if there are no `parameter_types`, which are obfuscated Java
    /// names. It starts with a class name if the member was moved from there. R8 may omit what it did not rename.
    pub fn member(&self, obfuscated_class: &str, name: &str, parameter_types: Option<&[String]>) -> Option<String> {
        self.0.member(obfuscated_class, name, parameter_types)
    }
}
