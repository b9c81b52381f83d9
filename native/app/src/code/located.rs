//! A class, with the dex file that defines it.

use hotpatch_dex::{Class, Member, Members, Section, Use, access};

use super::method::Method;
use crate::Result;
use crate::apk::DexFile;

#[derive(Clone, Copy)]
pub struct Located<'a> {
    pub file: &'a DexFile,
    pub index: u32,
}

impl<'a> Located<'a> {
    pub fn descriptor(&self) -> &'a [u8] {
        self.file.dex().descriptor(self.file.dex().class_def(self.index).class)
    }

    pub fn class(&self) -> Result<Class<'a>> {
        self.file.class(self.index)
    }

    pub fn access_flags(&self) -> u32 {
        self.file.dex().class_def(self.index).access_flags
    }

    /// Whether a compiler made it up.
    pub fn is_synthetic(&self) -> bool {
        self.access_flags() & access::SYNTHETIC != 0
    }

    pub fn is_interface(&self) -> bool {
        self.access_flags() & access::INTERFACE != 0
    }

    pub fn methods(&self) -> Result<Vec<Method<'a>>> {
        Ok(self.members()?.of(Section::Methods).map(|&member| Method { class: *self, member }).collect())
    }

    /// What one of its static fields starts with, much as Java writes it. `None` for zero, false or null.
    pub fn initial_value(&self, field: &Member) -> Result<Option<String>> {
        let Some(position) = self.members()?.static_fields.iter().position(|it| it.id == field.id) else {
            return Ok(None);
        };
        let values = self.class()?.initial_values().map_err(|error| self.file.damaged(error))?;
        Ok(values
            .into_iter()
            .nth(position)
            .filter(|value| !matches!(value.as_str(), "0" | "(char) 0" | "false" | "null")))
    }

    pub fn members(&self) -> Result<Members> {
        let dex = self.file.dex();
        Members::of_class(dex, &dex.class_def(self.index)).map_err(|error| self.file.damaged(error))
    }

    pub fn member_name(&self, section: Section, id: u32) -> &'a [u8] {
        self.file.dex().string(self.file.dex().member_id(section, id).name)
    }

    pub fn uses(&self) -> Result<Vec<Use>> {
        self.class()?.uses().map_err(|error| self.file.damaged(error))
    }

    pub fn code_uses(&self, method: &Member) -> Result<Vec<Use>> {
        let mut uses = Vec::new();
        self.class()?.push_code_uses(method, &mut uses).map_err(|error| self.file.damaged(error))?;
        Ok(uses)
    }

    pub fn is(&self, other: &Located<'_>) -> bool {
        std::ptr::addr_eq(self.file, other.file) && self.index == other.index
    }
}
