//! One dex file under its original names.

use std::borrow::Cow;
use std::sync::OnceLock;

use hotpatch_app::Result;
use hotpatch_app::apk::DexFile;
use hotpatch_app::code::is_from_r8;
use hotpatch_dex::names::{java_type, text};
use hotpatch_dex::{Catalog, Section};
use hotpatch_mapping::Mapping;
use rustc_hash::FxHashSet;

pub(super) struct View<'a> {
    pub file: &'a DexFile,
    pub catalog: Catalog<'a>,
    pub mapping: &'a Mapping,
    /// The descriptors of the classes that differ between the APKs, and of the compiler-made ones among them.
    pub changed: &'a FxHashSet<&'a [u8]>,
    pub synthetic: &'a FxHashSet<&'a [u8]>,
    pub is_from_r8: bool,
    type_names: Vec<OnceLock<Box<str>>>,
    /// Of the fields, then of the methods. Empty without a mapping.
    member_names: Vec<OnceLock<Box<str>>>,
    pub type_likeness: Vec<OnceLock<Option<u64>>>,
}

fn cells<T>(count: u32) -> Vec<OnceLock<T>> {
    (0..count).map(|_| OnceLock::new()).collect()
}

impl<'a> View<'a> {
    pub fn new(
        file: &'a DexFile,
        mapping: &'a Mapping,
        changed: &'a FxHashSet<&'a [u8]>,
        synthetic: &'a FxHashSet<&'a [u8]>,
    ) -> Result<Self> {
        let count = |section: Section| file.dex().count(section);
        Ok(Self {
            file,
            catalog: file.catalog()?,
            mapping,
            changed,
            synthetic,
            is_from_r8: !mapping.is_empty() || is_from_r8(file),
            type_names: cells(count(Section::Types)),
            member_names: cells(if mapping.is_empty() { 0 } else { count(Section::Fields) + count(Section::Methods) }),
            type_likeness: cells(count(Section::Types)),
        })
    }

    pub fn type_name(&self, index: u32) -> &str {
        let name = || self.mapping.java_type(&java_type(self.file.dex().descriptor(index))).into();
        self.type_names[index as usize].get_or_init(name)
    }

    /// Without its class or its types.
    pub fn member_name(&self, section: Section, index: u32) -> Cow<'_, str> {
        let dex = self.file.dex();
        let id = dex.member_id(section, index);
        let given = str::from_utf8(dex.string(id.name)).map_or_else(|_| text(dex.string(id.name)).into(), Cow::from);
        let place = if section == Section::Methods { dex.count(Section::Fields) + index } else { index };
        let Some(cell) = self.member_names.get(place as usize) else { return given };
        let original = || {
            let parameters: Option<Vec<String>> = (section == Section::Methods)
                .then(|| dex.parameters(id.kind).map(|it| java_type(dex.descriptor(it))).collect());
            let found = self.mapping.member(&java_type(dex.descriptor(id.owner)), &given, parameters.as_deref());
            found.unwrap_or_else(|| given.to_string()).into()
        };
        Cow::Borrowed(cell.get_or_init(original))
    }

    /// `name` for a field, and `name(types)` for a method.
    pub fn signature(&self, section: Section, index: u32) -> String {
        let mut signature = String::with_capacity(48) + &self.member_name(section, index);
        if section == Section::Methods {
            signature.push('(');
            for (place, parameter) in
                self.file.dex().parameters(self.file.dex().member_id(section, index).kind).enumerate()
            {
                signature.extend([if place > 0 { "," } else { "" }, self.type_name(parameter)]);
            }
            signature.push(')');
        }
        signature
    }

    /// A field's type, or a method's return type.
    pub fn result_type(&self, section: Section, index: u32) -> &str {
        let kind = self.file.dex().member_id(section, index).kind;
        self.type_name(if section == Section::Methods { self.file.dex().return_type(kind) } else { kind })
    }
}
