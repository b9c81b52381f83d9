//! The classes of several dex files, as one class loader sees them.

use hotpatch_dex::{Member, Section, Use};
use rustc_hash::FxHashMap;

use super::located::Located;
use crate::Result;
use crate::apk::{Apk, DexFile};

/// The classes of some dex files. Where two define the same, the first wins, as on a device.
#[derive(Clone)]
pub struct Classes<'a> {
    pub files: Vec<&'a DexFile>,
    by_name: FxHashMap<&'a [u8], Located<'a>>,
    in_order: Vec<Located<'a>>,
}

impl<'a> Classes<'a> {
    pub fn new(files: Vec<&'a DexFile>) -> Self {
        let count = files.iter().map(|file| file.dex().count(Section::Classes) as usize).sum();
        let mut by_name = FxHashMap::with_capacity_and_hasher(count, Default::default());
        let mut in_order = Vec::with_capacity(count);
        for &file in &files {
            for (descriptor, index) in file.dex().class_names().zip(0..) {
                by_name.entry(descriptor).or_insert_with(|| {
                    in_order.push(Located { file, index });
                    Located { file, index }
                });
            }
        }
        Self { files, by_name, in_order }
    }

    /// The classes that Android loads from an APK.
    pub fn of_apk(apk: &'a Apk) -> Result<Self> {
        Ok(Self::new(apk.dex_files(&apk.main_dex_entries())?))
    }

    pub fn get(&self, descriptor: &[u8]) -> Option<Located<'a>> {
        self.by_name.get(descriptor).copied()
    }

    pub fn all(&self) -> &[Located<'a>] {
        &self.in_order
    }

    /// A class and those of its supertypes that are defined here, superclasses before interfaces.
    pub fn with_supertypes(&self, descriptor: &[u8]) -> Vec<Located<'a>> {
        let mut found: Vec<Located<'a>> = Vec::new();
        let mut waiting = Vec::from_iter(self.get(descriptor));
        while let Some(class) = waiting.pop() {
            if !found.iter().any(|seen| seen.is(&class)) {
                let (dex, def) = (class.file.dex(), class.file.dex().class_def(class.index));
                waiting
                    .extend(dex.interfaces(&def).chain(def.superclass).filter_map(|it| self.get(dex.descriptor(it))));
                found.push(class);
            }
        }
        found
    }

    /// A class and those of its superclasses that are defined here.
    pub fn superclasses(&self, descriptor: &[u8]) -> impl Iterator<Item = Located<'a>> {
        let superclass = |class: &Located<'a>| {
            self.get(class.file.dex().descriptor(class.file.dex().class_def(class.index).superclass?))
        };
        // A damaged file may go round in a circle.
        std::iter::successors(self.get(descriptor), superclass).take(self.in_order.len())
    }

    /// The definition here of a field or method that `file` names.
    pub fn resolve(&self, file: &DexFile, used: Use) -> Result<Option<(Located<'a>, Member)>> {
        self.resolve_from(file.dex().descriptor(file.dex().member_id(used.section, used.index).owner), file, used)
    }

    /// As [`Self::resolve`], starting from another class than the one that `file` names.
    pub fn resolve_from(&self, owner: &[u8], file: &DexFile, used: Use) -> Result<Option<(Located<'a>, Member)>> {
        let kinds = if used.section == Section::Fields { Section::Types } else { Section::Protos };
        let key = |file: &DexFile, index: u32| -> Result<_> {
            let (catalog, id) = (file.catalog()?, file.dex().member_id(used.section, index));
            Ok((catalog.fingerprint(Section::Strings, id.name), catalog.fingerprint(kinds, id.kind)))
        };
        let wanted = key(file, used.index)?;
        for class in self.with_supertypes(owner) {
            for member in class.members()?.of(used.section) {
                if key(class.file, member.id)? == wanted {
                    return Ok(Some((class, *member)));
                }
            }
        }
        Ok(None)
    }

    pub fn has_file(&self, file: &DexFile) -> bool {
        self.files.iter().any(|&own| std::ptr::addr_eq(own, file))
    }
}
