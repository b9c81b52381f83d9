//! Gives each field and method of the fix the base's name for it, where that is safe.
//!
//! Two classes are *related* if some class is, or inherits from, both. Members of related classes have the same name
//! afterwards exactly if they had the same name before. So overriding, hiding and every look-up come out as they did,
//! and no name is overloaded that was not, which would make stack traces ambiguous.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use hotpatch_app::code::is_short;
use hotpatch_dex::Section;
use rustc_hash::{FxHashMap, FxHashSet};

use super::class_names::spare_names;
use super::pairing::{Counterparts, obfuscated_members};
use super::program::{MemberName, Number, Program};
use super::ties::Ties;

/// Members that must go on sharing a name.
struct Family<'a> {
    members: Vec<MemberName<'a>>,
    /// The classes that are related to one of theirs.
    relatives: Vec<Number>,
    is_pinned: bool,
    /// The name that most of them have in the base.
    wish: Option<&'a [u8]>,
    /// `None` from when it gives up its own name until it gets one.
    name: Option<Cow<'a, [u8]>>,
}

struct Chooser<'p, 'a> {
    fix: &'p Program<'a>,
    counterparts: &'p Counterparts<'a>,
    ties: &'p Ties<'a>,
    /// For each class, itself and all that inherit from it.
    heirs: Vec<Vec<Number>>,
    /// What is worked out of a class when it is first needed: its relatives, and the places of the members that R8 named.
    relatives: FxHashMap<Number, Vec<Number>>,
    obfuscated: FxHashMap<Number, FxHashSet<usize>>,
    families: Vec<Family<'a>>,
    family_of: FxHashMap<MemberName<'a>, usize>,
    /// By class and section, the names that have been given out.
    given: FxHashMap<(Number, Section), FxHashSet<Cow<'a, [u8]>>>,
}

/// The members whose names change.
pub(super) fn choose<'a>(
    fix: &Program<'a>,
    counterparts: &Counterparts<'a>,
    ties: &Ties<'a>,
) -> Vec<(MemberName<'a>, Vec<u8>)> {
    let mut heirs = vec![Vec::new(); fix.classes.len()];
    fix.numbers().for_each(|heir| fix.class(heir).scope.iter().for_each(|&it| heirs[it as usize].push(heir)));
    let (relatives, obfuscated, families, family_of, given) = Default::default();
    let mut chooser = Chooser { fix, counterparts, ties, heirs, relatives, obfuscated, families, family_of, given };

    let mut moving: Vec<usize> = counterparts.renamed_members().map(|member| chooser.family(member)).collect();
    moving.sort_by_key(|&it| (Reverse(chooser.families[it].members.len()), it));
    moving.dedup();
    moving.retain(|&it| chooser.families[it].wants_to_move());
    moving.iter().for_each(|&it| chooser.families[it].name = None);
    for family in moving {
        chooser.grant_wish(family);
    }
    for family in 0..chooser.families.len() {
        if chooser.families[family].name.is_none() {
            chooser.find_free_name(family);
        }
    }
    let renamed = chooser
        .families
        .iter()
        .flat_map(|it| it.members.iter().filter_map(|&member| Some((member, it.name.as_deref()?))));
    renamed.filter(|(member, name)| member.name != *name).map(|(member, name)| (member, name.into())).collect()
}

impl Family<'_> {
    fn wants_to_move(&self) -> bool {
        !self.is_pinned && self.wish.is_some_and(|wish| wish != self.members[0].name)
    }
}

impl<'a> Chooser<'_, 'a> {
    /// A new member that holds the name has to yield it.
    fn grant_wish(&mut self, family: usize) {
        let Some(wish) = self.families[family].wish.filter(|wish| !self.is_given(family, wish)) else { return };
        let holders: Vec<usize> = self.holders(family, wish).into_iter().map(|member| self.family(member)).collect();
        if holders.iter().all(|&it| !self.families[it].is_pinned && self.families[it].wish.is_none()) {
            holders.into_iter().for_each(|it| self.families[it].name = None);
            self.give(family, wish.into());
        }
    }

    fn find_free_name(&mut self, family: usize) {
        let own = Cow::Borrowed(self.families[family].members[0].name);
        let mut names = [own].into_iter().chain(spare_names().map(|name| name.into_bytes().into()));
        let free = names.find(|name| !self.is_given(family, name) && self.holders(family, name).is_empty());
        self.give(family, free.unwrap_or_default());
    }

    fn give(&mut self, family: usize, name: Cow<'a, [u8]>) {
        for member in &self.families[family].members {
            self.given.entry((member.class, member.section)).or_default().insert(name.clone());
        }
        self.families[family].name = Some(name);
    }

    fn is_given(&self, family: usize, name: &[u8]) -> bool {
        let Family { members, relatives, .. } = &self.families[family];
        relatives.iter().any(|&class| self.given.get(&(class, members[0].section)).is_some_and(|it| it.contains(name)))
    }

    /// The members of its relatives that have this name in the fix, and have not given it up.
    fn holders<'n>(&self, family: usize, name: &'n [u8]) -> Vec<MemberName<'n>> {
        let Family { members, relatives, .. } = &self.families[family];
        let has_left = |member: &MemberName<'_>| {
            self.family_of.get(member).is_some_and(|&it| self.families[it].name.as_deref() != Some(name))
        };
        let candidates = relatives.iter().map(|&class| MemberName { class, section: members[0].section, name });
        candidates.filter(|member| self.exists(member) && !has_left(member)).collect()
    }

    fn exists(&self, member: &MemberName<'_>) -> bool {
        !self.fix.class(member.class).members_named(member.section, member.name).is_empty()
            || self.ties.members.contains(member)
    }

    fn family(&mut self, first: MemberName<'a>) -> usize {
        if let Some(&known) = self.family_of.get(&first) {
            return known;
        }
        let (mut members, mut relatives, mut seen) = (vec![first], Vec::new(), FxHashSet::default());
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            let start = relatives.len();
            relatives.extend(self.relatives(member.class).iter().filter(|&&it| seen.insert(it)));
            let namesakes = relatives[start..].iter().map(|&class| MemberName { class, ..first });
            members.extend(namesakes.filter(|it| *it != first && self.exists(it)));
            next += 1;
        }
        let mut votes = BTreeMap::<&[u8], usize>::new();
        members
            .iter()
            .filter_map(|&it| self.counterparts.name_in_base(it))
            .for_each(|it| *votes.entry(it).or_default() += 1);
        let wish = votes.into_iter().max_by_key(|&(name, count)| (count, name == first.name)).map(|(name, _)| name);
        // A long name may be that of a method of the platform, which a virtual one would then override.
        let is_virtual = |it: &MemberName<'_>| {
            self.fix.class(it.class).members_named(it.section, it.name).iter().any(|it| it.is_virtual)
        };
        let wish = wish.filter(|name| is_short(name) || !members.iter().any(is_virtual));
        let is_pinned = members.iter().any(|&member| self.is_pinned(member));
        self.family_of.extend(members.iter().map(|&member| (member, self.families.len())));
        self.families.push(Family { members, relatives, is_pinned, wish, name: Some(first.name.into()) });
        self.families.len() - 1
    }

    fn is_pinned(&mut self, member: MemberName<'a>) -> bool {
        let class = self.fix.class(member.class);
        let places = || obfuscated_members(class).into_iter().map(|(place, _)| place).collect();
        let place = class.members.partition_point(|it| (it.section, it.name) < (member.section, member.name));
        self.ties.members.contains(&member)
            || self.ties.whole_classes.contains(&member.class)
            || !self.obfuscated.entry(member.class).or_insert_with(places).contains(&place)
    }

    fn relatives(&mut self, class: Number) -> &[Number] {
        self.relatives.entry(class).or_insert_with(|| {
            let scopes = self.heirs[class as usize].iter().flat_map(|&heir| &self.fix.class(heir).scope);
            let mut relatives: Vec<Number> = scopes.copied().collect();
            relatives.sort_unstable();
            relatives.dedup();
            relatives
        })
    }
}
