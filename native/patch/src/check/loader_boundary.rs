//! Where the loader and the rest of the app meet. These checks judge a base, with or without a fix.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use hotpatch_dex::{Member, Print, Section, Use, access};
use rayon::prelude::*;

use crate::Result;
use crate::compare::code::{Classes, Located};
use crate::compare::loader::Loader;
use crate::compare::reach::{Reach, Reached};
use crate::finding::{Code, Finding};
use crate::open::DexFile;
use crate::original_names::OriginalNames;

/// From this API level Android loads every dex file of an APK by itself.
pub(crate) const NATIVE_MULTIDEX: u32 = 21;

pub(crate) struct Boundary<'b, 'a> {
    pub base: &'b Classes<'a>,
    pub loader: &'b Loader<'a>,
    pub reach: &'b Reach<'a>,
    pub names: &'b OriginalNames<'b>,
}

/// A loader class or member that code outside the loader names.
pub(crate) struct Crossing<'a> {
    pub user: Located<'a>,
    pub used: Use,
    /// The base's definition of a member.
    pub in_base: Option<(Located<'a>, Member)>,
}

impl<'a> Boundary<'_, 'a> {
    pub fn check_main_dex(&self, min_sdk: u32, findings: &mut Vec<Finding>) -> Result<()> {
        let elsewhere =
            self.base.all().iter().filter(|class| min_sdk < NATIVE_MULTIDEX && class.file.path != "classes.dex");
        for class in elsewhere.filter(|class| self.loader.contains(class.descriptor())) {
            let detail = format!("it is in {}, and minSdk is {min_sdk}", class.file.path);
            findings.push(Finding::new(Code::LoaderNotInMainDex, self.names.class(class.descriptor())?, detail));
        }
        Ok(())
    }

    /// A finding on a class that the loader reaches. `state` says whether the fix changed it.
    pub fn reached(&self, code: Code, reached: &Reached<'_>, state: &str) -> Result<Finding> {
        let user = self.names.class(reached.user.descriptor())?;
        let route =
            if self.loader.contains(reached.user.descriptor()) { "the loader class" } else { "the loader, through" };
        Ok(Finding::new(code, self.names.class(reached.class.descriptor())?, format!("used by {route} {user}{state}")))
    }

    /// What is wrong with the loader using this class, even if it never changes.
    pub fn standing_risk(&self, reached: &Reached<'_>, is_protected: bool) -> Option<Code> {
        match reached {
            _ if reached.class.is_synthetic() => None,
            Reached { has_state: true, .. } if !is_protected => Some(Code::LoaderSharesState),
            // Those behind it go away with it.
            _ => self.loader.contains(reached.user.descriptor()).then_some(Code::LoaderUsesClass),
        }
    }

    /// Each part of the base's loader that `app` names, once, by its print.
    pub fn crossings<'c>(&self, app: &Classes<'c>) -> Result<BTreeMap<Print, Crossing<'c>>>
    where
        'a: 'c,
    {
        let in_loader = |name: &[u8]| self.loader.contains(name) && self.base.get(name).is_some();
        let mut crossings = BTreeMap::new();
        for &file in &app.files {
            let dex = &file.dex;
            let types: BTreeSet<u32> =
                (0..dex.count(Section::Types)).filter(|&it| in_loader(dex.descriptor(it))).collect();
            if types.is_empty() {
                continue;
            }
            let crosses = |used: &Use| match used.section {
                Section::Types => types.contains(&used.index),
                _ => used.is_member() && types.contains(&dex.member_id(used.section, used.index).owner),
            };
            // What the loader reaches runs from the base, on the loader's side.
            let is_outside = |class: &&Located<'c>| {
                std::ptr::eq(class.file, file)
                    && !self.loader.contains(class.descriptor())
                    && !self.reach.contains_key(class.descriptor())
            };
            let found = app
                .all()
                .par_iter()
                .filter(is_outside)
                .map(|&user| Ok((user, user.uses()?.into_iter().filter(crosses).collect())));
            for (user, uses) in found.collect::<Result<Vec<(Located<'c>, Vec<Use>)>>>()? {
                for used in uses {
                    let print = file.catalog()?.prints(used.section)[used.index as usize];
                    if let Entry::Vacant(slot) = crossings.entry(print) {
                        slot.insert(Crossing { user, used, in_base: self.definition(file, used)? });
                    }
                }
            }
        }
        Ok(crossings)
    }

    fn definition(&self, file: &DexFile<'_>, used: Use) -> Result<Option<(Located<'a>, Member)>> {
        if used.is_member() { self.base.resolve(file, used) } else { Ok(None) }
    }

    /// What breaks once the patched code has its own class loader. `names` are those of the app that crosses.
    pub fn check_crossing(
        &self,
        crossing: &Crossing<'_>,
        names: &OriginalNames<'_>,
        findings: &mut Vec<Finding>,
    ) -> Result<()> {
        let Crossing { user, used, in_base } = crossing;
        let types = used.types(user.file.catalog()?);
        let mut note = |code: Code, subject: String, detail: String| {
            if !findings.iter().any(|it| it.code == code && it.subject == subject) {
                findings.push(Finding::new(code, subject, detail));
            }
        };
        let member = || names.qualified_member(&user.file.dex, used.section, used.index);
        let used_by =
            || names.class(user.descriptor()).map(|user| format!("it is package-private, and used by {user}"));
        if self.base.get(types[0]).is_some_and(|class| class.access_flags() & access::PUBLIC == 0) {
            note(Code::LoaderMemberHidden, names.class(types[0])?, used_by()?);
        } else if in_base.is_some_and(|(_, it)| it.access_flags & (access::PUBLIC | access::PROTECTED) == 0) {
            note(Code::LoaderMemberHidden, member()?, used_by()?);
        }
        for name in types[1..].iter().filter(|name| in_base.is_some() && self.reach.contains_key(**name)) {
            note(Code::LoaderSharesType, self.names.class(name)?, format!("it passes through {}", member()?));
        }
        Ok(())
    }
}
