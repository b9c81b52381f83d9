//! The loader's classes and members that the patched code uses, and whether it may.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use hotpatch_app::Result;
use hotpatch_app::code::{Classes, Located, Method, MethodKey};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_dex::{Fingerprint, Member, Section, Use, access};

use super::Boundary;

pub struct Crossing<'a> {
    pub user: Located<'a>,
    pub used: Use,
    /// The loader class that is named, or that gives the member.
    pub target: &'a [u8],
    /// The base's definition of a member.
    pub in_base: Option<(Located<'a>, Member)>,
    /// The access flags of `target` in the base.
    target_flags: u32,
}

/// By the fingerprint of what is used, and by whether the user is a subclass of it.
pub struct Crossings<'a>(BTreeMap<(Fingerprint, bool), Crossing<'a>>);

impl<'a> Crossings<'a> {
    pub fn all(&self) -> impl Iterator<Item = &Crossing<'a>> {
        self.0.values()
    }

    /// The base's methods that the patched code calls.
    pub fn called_methods(&self) -> impl Iterator<Item = MethodKey<'a>> {
        let calls = self.all().filter(|crossing| crossing.used.section == Section::Methods);
        calls.filter_map(|call| call.in_base).map(|(class, member)| Method { class, member }.key())
    }

    pub fn contains(&self, fingerprint: Fingerprint) -> bool {
        [false, true].iter().any(|&is_heir| self.0.contains_key(&(fingerprint, is_heir)))
    }
}

impl<'a> Boundary<'_, 'a> {
    /// Each part of the loader of `base` that the patched code names.
    pub fn crossings(&self, base: &Classes<'a>) -> Result<Crossings<'a>> {
        let mut uses: Vec<(Located<'a>, Use)> = Vec::new();
        for run in &self.sides.patched.runs {
            uses.extend(run.uses.iter().map(|&used| (run.method.class, used)));
        }
        for class in self.patched_subclasses() {
            let (dex, def) = (class.file.dex(), class.file.dex().class_def(class.index));
            let supertypes = def.superclass.into_iter().chain(dex.interfaces(&def));
            uses.extend(supertypes.map(|index| (class, Use { section: Section::Types, index, opcode: None })));
        }
        let mut crossings = BTreeMap::new();
        for (user, used) in uses {
            let Some(target) = self.target(user, used)?.and_then(|name| base.get(name)) else { continue };
            let in_base =
                if used.is_member() { base.resolve_from(target.descriptor(), user.file, used)? } else { None };
            let is_heir = in_base.is_some_and(|(owner, _)| self.app.is_subtype(user.descriptor(), owner.descriptor()));
            let fingerprint = user.file.catalog()?.fingerprints(used.section)[used.index as usize];
            if let Entry::Vacant(slot) = crossings.entry((fingerprint, is_heir)) {
                slot.insert(Crossing {
                    user,
                    used,
                    target: target.descriptor(),
                    in_base,
                    target_flags: target.access_flags(),
                });
            }
        }
        Ok(Crossings(crossings))
    }

    /// The classes on the patched code's side that may have a supertype on the other.
    fn patched_subclasses(&self) -> impl Iterator<Item = Located<'a>> {
        self.sides.heirs.iter().copied().chain(self.sides.patched.classes.values().map(|twin| twin.class))
    }

    fn target(&self, user: Located<'a>, used: Use) -> Result<Option<&'a [u8]>> {
        let dex = user.file.dex();
        let named = match used.section {
            Section::Types => used.types(user.file.catalog()?)[0],
            _ if used.is_member() => dex.descriptor(dex.member_id(used.section, used.index).owner),
            _ => return Ok(None),
        };
        if self.loader.contains(named) {
            return Ok(Some(named));
        }
        let inherits = used.is_member() && self.app.superclasses(named).any(|it| self.loader.contains(it.descriptor()));
        let owner = if inherits { self.app.resolve(user.file, used)? } else { None };
        Ok(owner.map(|(class, _)| class.descriptor()).filter(|name| self.loader.contains(name)))
    }

    /// Two class loaders make two packages of one name.
    pub(super) fn hidden_members(&self, crossings: &Crossings<'a>) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        for (&(_, is_heir), crossing) in crossings.0.iter().filter(|(_, it)| self.loader.is_shared(it.target)) {
            let Crossing { user, used, target, in_base, target_flags } = crossing;
            let open_to_user = access::PUBLIC | if is_heir { access::PROTECTED } else { 0 };
            let is_named = used.types(user.file.catalog()?)[0] == *target;
            let (subject, flags) = match in_base {
                _ if is_named && target_flags & access::PUBLIC == 0 => (self.names.class(target)?, 0),
                Some((_, member)) if member.access_flags & open_to_user == 0 => {
                    (self.names.qualified_member(user.file.dex(), used.section, used.index)?, member.access_flags)
                }
                _ => continue,
            };
            let kind = if flags & access::PROTECTED != 0 { "protected" } else { "package-private" };
            let detail = format!("it is {kind}, and used by {}", self.names.class(user.descriptor())?);
            findings.push(Finding::new(Code::LoaderMemberHidden, subject, detail));
        }
        for Override { overridden, by } in self.overrides()? {
            if !overridden.is(access::PUBLIC | access::PROTECTED) {
                let detail = format!("it is package-private, and overridden by {}", self.names.class(by.descriptor())?);
                findings.push(Finding::new(Code::LoaderMemberHidden, self.names.method(&overridden)?, detail));
            }
        }
        Ok(findings)
    }

    /// The methods of shared classes that the patched code overrides or implements.
    pub(super) fn overrides(&self) -> Result<Vec<Override<'a>>> {
        let mut found = Vec::new();
        for by in self.patched_subclasses() {
            let supertypes = self.app.with_supertypes(by.descriptor());
            let shared: Vec<Located<'a>> =
                supertypes.into_iter().filter(|it| self.loader.is_shared(it.descriptor())).collect();
            if shared.is_empty() {
                continue;
            }
            let own =
                self.app.virtual_methods(by)?.into_iter().filter(|it| !self.loader.is_shared(it.class.descriptor()));
            let own = own.map(|method| method.selector()).collect::<Result<Vec<_>>>()?;
            for class in shared {
                for overridden in class.members()?.virtual_methods.into_iter().map(|member| Method { class, member }) {
                    found.extend(own.contains(&overridden.selector()?).then_some(Override { overridden, by }));
                }
            }
        }
        Ok(found)
    }
}

pub(super) struct Override<'a> {
    pub overridden: Method<'a>,
    pub by: Located<'a>,
}
