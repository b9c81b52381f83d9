//! The dex files of both APKs, grouped as class loaders see them.

use std::borrow::Cow;
use std::collections::BTreeSet;

use hotpatch_apk::Entry;
use hotpatch_dex::{Class, Member, Members, Section, Use, access};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::entries::EntryChange;
use crate::Result;
use crate::flow::Method;
use crate::open::{Apk, DexFile, class_n_name, read_dex};
use crate::overlay::{Obstacle, Renumbering, renumber};
use crate::settings::{Role, Settings};

/// `classes.dex` and its unbroken run of successors: what Android loads.
pub(crate) fn main_dex_entries(apk: &Apk) -> Vec<&Entry> {
    (1..).map_while(|number| apk.entry(&class_n_name(number))).collect()
}

/// The inflated dex files: all of the base's main ones, and each other that changed.
pub(crate) struct DexBytes<'a> {
    files: Vec<(&'a Apk, &'a Entry, Cow<'a, [u8]>)>,
}

impl<'a> DexBytes<'a> {
    /// `None` if no code changed.
    pub fn read(
        old: &'a Apk,
        new: &'a Apk,
        changes: &[EntryChange<'a>],
        settings: &Settings<'_>,
    ) -> Result<Option<Self>> {
        let changed: BTreeSet<&str> = changes.iter().filter(|it| it.role == Role::Dex).map(|it| it.name).collect();
        if changed.is_empty() {
            return Ok(None);
        }
        // A class can move between the main files, so they are patched together, whatever the patterns say.
        let is_main_change = |entry: &&Entry| changes.binary_search_by_key(&entry.name.as_str(), |it| it.name).is_ok();
        let main = [main_dex_entries(old), main_dex_entries(new).into_iter().filter(is_main_change).collect()];
        let mut wanted = Vec::new();
        for (apk, main) in [old, new].into_iter().zip(main) {
            let others = changed.iter().filter(|name| settings.dex.matches(name)).filter_map(|name| apk.entry(name));
            let others: Vec<&Entry> = others.filter(|entry| main.iter().all(|it| it.name != entry.name)).collect();
            wanted.extend(main.into_iter().chain(others).map(|entry| (apk, entry)));
        }
        Self::of(wanted).map(Some)
    }

    /// All code of both APKs, the new APK's with the patched app's resource ids.
    pub fn renumbered(
        old: &'a Apk,
        new: &'a Apk,
        ids: &Renumbering,
        settings: &Settings<'_>,
    ) -> Result<Result<Self, Obstacle>> {
        let code = |apk: &'a Apk| {
            let main = main_dex_entries(apk);
            let is_other =
                |it: &&Entry| settings.role(&it.name) == Role::Dex && main.iter().all(|own| own.name != it.name);
            let others: Vec<&Entry> = apk.archive.entries().iter().filter(is_other).collect();
            main.into_iter().chain(others).map(move |entry| (apk, entry))
        };
        let (mut all, mut of_fix) = (Self::of(code(old).collect())?, Self::of(code(new).collect())?);
        let installed = all.parse()?;
        let base = Classes::new(installed.0.iter().map(|(_, file)| file).collect());
        let outcomes = of_fix.files.par_iter_mut().map(|(_, entry, bytes)| {
            let draft = renumber(&DexFile::parse(new.label(), &entry.name, bytes)?, &base, ids)?;
            Ok(draft.map(|draft| draft.into_iter().for_each(|draft| *bytes = draft.into())))
        });
        let outcome = outcomes.collect::<Result<Vec<_>>>()?.into_iter().collect::<Result<(), _>>();
        all.files.append(&mut of_fix.files);
        Ok(outcome.map(|()| all))
    }

    pub fn of(entries: Vec<(&'a Apk, &'a Entry)>) -> Result<Self> {
        let files = entries.into_par_iter().with_max_len(1).map(|(apk, entry)| Ok((apk, entry, read_dex(apk, entry)?)));
        Ok(Self { files: files.collect::<Vec<Result<_>>>().into_iter().collect::<Result<_>>()? })
    }

    pub fn parse(&self) -> Result<DexFiles<'_>> {
        let files = self
            .files
            .par_iter()
            .map(|(apk, entry, bytes)| Ok((*apk, DexFile::parse(apk.label(), &entry.name, bytes)?)));
        Ok(DexFiles(files.collect::<Vec<Result<_>>>().into_iter().collect::<Result<_>>()?))
    }
}

pub(crate) struct DexFiles<'a>(Vec<(&'a Apk, DexFile<'a>)>);

impl<'a> DexFiles<'a> {
    pub fn get(&self, apk: &Apk, path: &str) -> Option<&DexFile<'a>> {
        self.0.iter().find(|(owner, file)| std::ptr::eq(*owner, apk) && file.path == path).map(|(_, file)| file)
    }

    pub fn main(&'a self, apk: &Apk) -> Classes<'a> {
        Classes::new(main_dex_entries(apk).iter().filter_map(|entry| self.get(apk, &entry.name)).collect())
    }

    /// The main files first. Each other file of the new APK that changed is a unit of its own.
    pub fn units(&'a self, old: &Apk, new: &Apk) -> Vec<Unit<'a>> {
        // An unchanged file was read once, from the base.
        let either = |entry: &&Entry| self.get(new, &entry.name).or_else(|| self.get(old, &entry.name));
        let main =
            Unit { old: self.main(old), new: Classes::new(main_dex_entries(new).iter().filter_map(either).collect()) };
        let others = self.0.iter().filter(|(owner, file)| std::ptr::eq(*owner, new) && !main.new.has_file(file));
        let others: Vec<Unit<'a>> = others
            .map(|(_, file)| Unit {
                old: Classes::new(Vec::from_iter(self.get(old, file.path))),
                new: Classes::new(vec![file]),
            })
            .collect();
        std::iter::once(main).chain(others).collect()
    }
}

/// Dex files that are loaded together, before and after the fix.
pub(crate) struct Unit<'a> {
    pub old: Classes<'a>,
    pub new: Classes<'a>,
}

/// A class in one of several files.
#[derive(Clone, Copy)]
pub(crate) struct Located<'a> {
    pub file: &'a DexFile<'a>,
    pub index: u32,
}

impl<'a> Located<'a> {
    pub fn descriptor(&self) -> &'a [u8] {
        self.file.dex.descriptor(self.file.dex.class_def(self.index).class)
    }

    pub fn class(&self) -> Result<Class<'a>> {
        self.file.class(self.index)
    }

    pub fn access_flags(&self) -> u32 {
        self.file.dex.class_def(self.index).access_flags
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
        self.class()?.members().map_err(|error| self.file.damaged(error))
    }

    pub fn member_name(&self, section: Section, id: u32) -> &'a [u8] {
        self.file.dex.string(self.file.dex.member_id(section, id).name)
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

/// The classes of some dex files. Where two define the same, the first wins, as on a device.
pub(crate) struct Classes<'a> {
    pub files: Vec<&'a DexFile<'a>>,
    by_name: FxHashMap<&'a [u8], Located<'a>>,
    in_order: Vec<Located<'a>>,
}

impl<'a> Classes<'a> {
    pub fn new(files: Vec<&'a DexFile<'a>>) -> Self {
        let count = files.iter().map(|file| file.dex.count(Section::Classes) as usize).sum();
        let mut by_name = FxHashMap::with_capacity_and_hasher(count, Default::default());
        let mut in_order = Vec::with_capacity(count);
        for &file in &files {
            for (descriptor, index) in file.dex.class_names().zip(0..) {
                by_name.entry(descriptor).or_insert_with(|| {
                    in_order.push(Located { file, index });
                    Located { file, index }
                });
            }
        }
        Self { files, by_name, in_order }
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
                let (dex, def) = (&class.file.dex, class.file.dex.class_def(class.index));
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
            self.get(class.file.dex.descriptor(class.file.dex.class_def(class.index).superclass?))
        };
        // A damaged file may go round in a circle.
        std::iter::successors(self.get(descriptor), superclass).take(self.in_order.len())
    }

    /// The definition here of a field or method that `file` names.
    pub fn resolve(&self, file: &DexFile<'_>, used: Use) -> Result<Option<(Located<'a>, Member)>> {
        self.resolve_from(file.dex.descriptor(file.dex.member_id(used.section, used.index).owner), file, used)
    }

    /// As [`Self::resolve`], starting from another class than the one that `file` names.
    pub fn resolve_from(&self, owner: &[u8], file: &DexFile<'_>, used: Use) -> Result<Option<(Located<'a>, Member)>> {
        let kinds = if used.section == Section::Fields { Section::Types } else { Section::Protos };
        let key = |file: &DexFile<'_>, index: u32| -> Result<_> {
            let (catalog, id) = (file.catalog()?, file.dex.member_id(used.section, index));
            Ok((catalog.print(Section::Strings, id.name), catalog.print(kinds, id.kind)))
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

    pub fn has_file(&self, file: &DexFile<'_>) -> bool {
        self.files.iter().any(|&own| std::ptr::addr_eq(own, file))
    }
}
