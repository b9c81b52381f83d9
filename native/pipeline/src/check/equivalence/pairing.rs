//! Which class, field or method of the fix stands for which of the base.

use std::collections::VecDeque;

use hotpatch_app::apk::DexFile;
use hotpatch_app::code::{
    Located, Method, MethodKey, Selector, has_made_up_name, is_anonymous, is_short, is_shrunk, selector,
};
use hotpatch_app::flow::{ClassId, has_class_id};
use hotpatch_app::{Pair, Result};
use hotpatch_dex::opcode::*;
use hotpatch_dex::{Fingerprint, Section, access};
use rustc_hash::{FxHashMap, FxHashSet};

use super::thread::Side;

/// A method to compare, with the class id of its receiver.
pub(super) type Start<'a> = (Method<'a>, ClassId);
/// An object that both sides make.
pub(super) type Instance<'a> = (Located<'a>, ClassId);
/// An id, and the file that it belongs to.
pub(super) type Id<'a> = (&'a DexFile, u32);

/// Holds each thing to one partner.
struct Partners<T> {
    of_base: FxHashMap<T, T>,
    of_fix: FxHashMap<T, T>,
}

impl<T: Copy + Eq + std::hash::Hash> Partners<T> {
    fn new() -> Self {
        Self { of_base: FxHashMap::default(), of_fix: FxHashMap::default() }
    }

    fn join(&mut self, base: T, fix: T) -> bool {
        *self.of_base.entry(base).or_insert(fix) == fix && *self.of_fix.entry(fix).or_insert(base) == base
    }
}

pub(super) struct Pairing<'s, 'a> {
    pub sides: Pair<Side<'s, 'a>>,
    is_shrunk: bool,
    classes: Partners<&'a [u8]>,
    /// An instance field comes with both classes, as one merged class may stand for several.
    fields: Partners<(Fingerprint, Option<Pair<&'a [u8]>>)>,
    /// The virtual calls that were made.
    selectors: FxHashSet<Pair<Selector>>,
    instances: Vec<Pair<Instance<'a>>>,
    seen: FxHashSet<Pair<(MethodKey<'a>, ClassId)>>,
    waiting: VecDeque<Pair<Start<'a>>>,
}

impl<'s, 'a> Pairing<'s, 'a> {
    pub fn new(sides: Pair<Side<'s, 'a>>) -> Self {
        let is_shrunk = is_shrunk(sides.base.app) && is_shrunk(sides.fix.app);
        let (selectors, instances, seen, waiting) = Default::default();
        Self {
            sides,
            is_shrunk,
            classes: Partners::new(),
            fields: Partners::new(),
            selectors,
            instances,
            seen,
            waiting,
        }
    }

    pub fn compare_later(&mut self, starts: Pair<Start<'a>>) {
        if self.seen.insert(starts.as_ref().map(|(method, class_id)| (method.key(), class_id.clone()))) {
            self.waiting.push_back(starts);
        }
    }

    pub fn next(&mut self) -> Option<Pair<Start<'a>>> {
        self.waiting.pop_front()
    }

    pub fn add_instance(&mut self, instance: Pair<Instance<'a>>) {
        let is_same = |own: &Instance<'a>, other: &Instance<'a>| own.0.is(&other.0) && own.1 == other.1;
        if !self.instances.iter().any(|it| is_same(&it.base, &instance.base) && is_same(&it.fix, &instance.fix)) {
            self.instances.push(instance);
        }
    }

    /// Queues the virtual methods and the initialisers that the code so far brings in. Gives one that has no partner.
    pub fn add_implied(&mut self) -> Result<Option<Pair<Option<Method<'a>>>>> {
        let mut implied = Vec::new();
        for instance in &self.instances {
            let class_ids = instance.as_ref().map(|(_, class_id)| class_id.clone());
            implied.extend(
                self.virtual_partners(instance.as_ref().map(|&(class, _)| class))?
                    .into_iter()
                    .map(|it| (it, class_ids.clone())),
            );
        }
        implied.extend(self.initialiser_partners()?.into_iter().map(|it| (it, Pair::default())));
        for (methods, class_ids) in implied {
            let Some(methods) = methods.both() else { return Ok(Some(methods)) };
            self.compare_later(methods.zip(class_ids));
        }
        Ok(None)
    }

    fn virtual_partners(&self, classes: Pair<Located<'a>>) -> Result<Vec<Pair<Option<Method<'a>>>>> {
        let mut selectors = Vec::from_iter(self.selectors.iter().copied());
        let mut tables = Pair::<FxHashMap<Selector, Method<'a>>>::default();
        for ((side, class), table) in self.sides.as_ref().zip(classes).zip(tables.as_mut()) {
            let is_called_by_name =
                side.app.with_supertypes(class.descriptor()).into_iter().any(|it| side.is_fixed(it));
            for method in side.app.virtual_methods(class)?.into_iter().filter(|method| !side.is_fixed(method.class)) {
                let own = method.selector()?;
                table.entry(own).or_insert(method);
                if is_called_by_name || side.app.platform_may_call(class, method)? {
                    selectors.push(Pair { base: own, fix: own });
                }
            }
        }
        // A merged class also has the methods of the others that it stands for.
        let is_merged = self.is_merged(classes)?;
        let partners =
            selectors.into_iter().map(|it| tables.as_ref().zip(it).map(|(table, it)| table.get(&it).copied()));
        Ok(partners.filter(|it| it.both().is_some() || (!is_merged && it.base.or(it.fix).is_some())).collect())
    }

    fn initialiser_partners(&self) -> Result<Vec<Pair<Option<Method<'a>>>>> {
        let mut lists = Pair::<Vec<Method<'a>>>::default();
        for (side, list) in self.sides.as_ref().zip(lists.as_mut()) {
            for &class in &side.initialised {
                for method in side.app.initialisers(class)? {
                    if !side.is_fixed(method.class) && list.iter().all(|known| known.key() != method.key()) {
                        list.push(method);
                    }
                }
            }
        }
        let count = lists.base.len().max(lists.fix.len());
        Ok((0..count).map(|index| lists.as_ref().map(|list| list.get(index).copied())).collect())
    }

    fn is_merged(&self, classes: Pair<Located<'a>>) -> Result<bool> {
        for (side, class) in self.sides.as_ref().zip(classes) {
            if class.is_synthetic() || has_class_id(side.app, class.descriptor())? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether what two instructions name can be taken for the same.
    pub fn references(&mut self, opcode: u8, section: Section, ids: Pair<Id<'a>>) -> Result<bool> {
        match section {
            Section::Types => self.types(ids.map(|(file, index)| file.dex().descriptor(index))),
            Section::Fields => self.fields(ids),
            Section::Methods => self.methods(opcode, ids),
            _ => same_print(section, ids),
        }
    }

    pub fn types(&mut self, descriptors: Pair<&'a [u8]>) -> Result<bool> {
        if let Some(elements) = descriptors.map(|it| it.strip_prefix(b"[")).both() {
            return self.types(elements);
        }
        let classes =
            self.sides.as_ref().zip(descriptors).map(|(side, it)| side.app.get(it).filter(|&it| !side.is_fixed(it)));
        let Some(classes) = classes.both() else { return Ok(descriptors.agree()) };
        let is_free = |class: Located<'_>| has_made_up_name(class, self.is_shrunk) || is_anonymous(class.descriptor());
        if !(descriptors.agree() || is_free(classes.base) && is_free(classes.fix)) {
            return Ok(false);
        }
        if self.is_merged(classes)? {
            return Ok(true);
        }
        let platform = self.sides.as_ref().zip(classes).try_map(|(side, class)| side.app.platform_supertypes(class))?;
        Ok(platform.agree() && self.classes.join(descriptors.base, descriptors.fix))
    }

    fn fields(&mut self, ids: Pair<Id<'a>>) -> Result<bool> {
        let found = self.sides.as_ref().zip(ids).try_map(|(side, (file, index))| side.app.field(file, index))?;
        let Some(fields) = found.both() else {
            return Ok(found.base.or(found.fix).is_none() && same_member(Section::Fields, ids)?);
        };
        let classes = fields.map(|(class, _)| class);
        let fingerprints = fields
            .try_map(|(class, field)| Ok(class.file.catalog()?.fingerprints(Section::Fields)[field.id as usize]))?;
        if self.sides.base.is_fixed(classes.base) || self.sides.fix.is_fixed(classes.fix) {
            return Ok(fingerprints.agree());
        }
        let names = fields.map(|(class, field)| class.member_name(Section::Fields, field.id));
        let is_made_up = fields.into_iter().all(|(_, field)| field.access_flags & access::SYNTHETIC != 0);
        let is_static = fields.base.1.access_flags & access::STATIC != 0;
        if is_static {
            self.sides.as_mut().zip(classes).into_iter().for_each(|(side, class)| side.note_initialised(class));
        }
        let owners = (!is_static).then(|| classes.map(|class| class.descriptor()));
        let start_alike = fields.try_map(|(class, field)| class.initial_value(&field))?.agree();
        Ok((is_made_up || self.names_may_stand(names))
            && start_alike
            && self.fields.join((fingerprints.base, owners), (fingerprints.fix, owners)))
    }

    /// For a call that was not inlined.
    fn methods(&mut self, opcode: u8, ids: Pair<Id<'a>>) -> Result<bool> {
        let found = self.sides.as_ref().zip(ids).try_map(|(side, (file, index))| side.app.method(file, index))?;
        let own = self
            .sides
            .as_ref()
            .zip(found)
            .map(|(side, it)| it.filter(|it| !side.is_fixed(it.class) && !it.is(access::NATIVE)));
        let selectors = ids.try_map(|(file, index)| selector(file, index))?;
        match own.both() {
            _ if opcode == INVOKE_VIRTUAL => {
                self.selectors.insert(selectors);
                Ok(selectors.agree()
                    || own.both().is_some_and(|it| self.names_may_stand(it.map(|method| method.name()))))
            }
            Some(methods) if methods.base.has_code() && methods.fix.has_code() => {
                self.compare_later(methods.map(|method| (method, ClassId::new())));
                Ok(true)
            }
            _ if opcode == INVOKE_SUPER => Ok(selectors.agree()),
            _ => same_print(Section::Methods, ids),
        }
    }

    fn names_may_stand(&self, names: Pair<&[u8]>) -> bool {
        names.agree() || (self.is_shrunk && is_short(names.base) && is_short(names.fix))
    }
}

fn same_print(section: Section, ids: Pair<Id<'_>>) -> Result<bool> {
    Ok(ids.try_map(|(file, index)| Ok(file.catalog()?.fingerprint(section, index)))?.agree())
}

/// For a member of the platform. Code may name it through a subclass of its own, whose name does not count.
fn same_member(section: Section, ids: Pair<Id<'_>>) -> Result<bool> {
    let is_inherited = ids.into_iter().all(|(file, index)| {
        let owner = file.dex().descriptor(file.dex().member_id(section, index).owner);
        file.dex().class_names().any(|name| name == owner)
    });
    let names = ids.map(|(file, index)| file.dex().string(file.dex().member_id(section, index).name));
    Ok(same_print(section, ids)? || (is_inherited && names.agree()))
}
