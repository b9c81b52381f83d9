//! Classes and members as their authors named them.

use std::path::Path;
use std::sync::{Mutex, OnceLock};

use hotpatch_dex::names::{java_type, text};
use hotpatch_dex::{Dex, Section};

use crate::Result;
use crate::flow::Method;
use crate::mapping::Mapping;

/// The mapping is read on first use, as most runs name nothing.
pub(crate) struct OriginalNames<'a> {
    path: Option<&'a Path>,
    mapping: OnceLock<Mapping>,
    loading: Mutex<()>,
}

impl<'a> OriginalNames<'a> {
    pub fn new(path: Option<&'a Path>) -> Self {
        Self { path, mapping: OnceLock::new(), loading: Mutex::new(()) }
    }

    pub fn mapping(&self) -> Result<&Mapping> {
        let _turn = self.mapping.get().is_none().then(|| self.loading.lock());
        if let Some(mapping) = self.mapping.get() {
            return Ok(mapping);
        }
        let loaded = self.path.map(Mapping::load).transpose()?.unwrap_or_default();
        Ok(self.mapping.get_or_init(|| loaded))
    }

    pub fn class(&self, descriptor: &[u8]) -> Result<String> {
        Ok(self.mapping()?.class(&java_type(descriptor)).to_owned())
    }

    /// `name` for a field, and `name(types)` for a method.
    pub fn member(&self, dex: &Dex<'_>, section: Section, index: u32) -> Result<String> {
        let (mapping, id) = (self.mapping()?, dex.member_id(section, index));
        let name = text(dex.string(id.name));
        let parameters: Option<Vec<String>> = (section == Section::Methods)
            .then(|| dex.parameters(id.kind).map(|it| java_type(dex.descriptor(it))).collect());
        let name = mapping.member(&java_type(dex.descriptor(id.owner)), &name, parameters.as_deref()).unwrap_or(name);
        Ok(match parameters {
            Some(types) => {
                format!("{name}({})", types.iter().map(|it| mapping.class(it)).collect::<Vec<_>>().join(","))
            }
            None => name,
        })
    }

    pub fn method(&self, method: &Method<'_>) -> Result<String> {
        self.qualified_member(method.dex(), Section::Methods, method.member.id)
    }

    /// With its class.
    pub fn qualified_member(&self, dex: &Dex<'_>, section: Section, index: u32) -> Result<String> {
        let owner = dex.descriptor(dex.member_id(section, index).owner);
        Ok(format!("{}.{}", self.class(owner)?, self.member(dex, section, index)?))
    }
}
