//! What each class and member of the fix was in the base.
//!
//! The original name says so, unless a compiler made it by counting, as for a lambda or an outline. Such a class is
//! *loose*, and so is one that only one app has. Those are paired by their content and by their users.

mod features;
mod matching;

use hotpatch_app::code::is_short;
use hotpatch_app::{Pair, Result};
use hotpatch_dex::{Section, access};
use hotpatch_mapping::line::Member;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use self::features::{Features, mix};
use self::matching::{Feature, best_pairs};
use super::program::{Class, Declared, MemberName, Number, Program};

pub(super) struct Counterparts<'a> {
    /// For each class of the fix, that of the base.
    pub classes: Vec<Option<Number>>,
    /// For each class of the fix.
    members: Vec<Members<'a>>,
}

enum Members<'a> {
    /// Both mappings say the same of them.
    AsInBase,
    /// The name in the base, for each that had one which R8 chose. Sorted.
    Paired(Vec<(MemberName<'a>, &'a [u8])>),
}

impl<'a> Counterparts<'a> {
    pub fn find(programs: Pair<&Program<'a>>) -> Result<Self> {
        let mut classes = pair_by_name(programs);
        let mut identities = programs.map(|program| vec![None; program.classes.len()]);
        for (fix, base) in classes.iter().enumerate().filter_map(|(fix, base)| Some((fix, (*base)? as usize))) {
            let identity = Some(mix(1, base as u64));
            (identities.base[base], identities.fix[fix]) = (identity, identity);
        }
        let features = programs.zip(identities.as_ref());
        let features = features.try_map_in_parallel(|(program, identities)| Ok(Features::new(program, identities)))?;
        let loose = programs.zip(identities.as_ref()).zip(features.as_ref());
        let loose = loose.try_map_in_parallel(|((program, identities), it)| loose_features(program, identities, it))?;
        for Pair { base, fix } in best_pairs(loose) {
            classes[fix as usize] = Some(base);
        }

        let members = classes.par_iter().enumerate().map(|(fix, base)| match *base {
            Some(base) => pair_members(programs, Pair { base, fix: fix as Number }, features.as_ref()),
            None => Ok(Members::Paired(Vec::new())),
        });
        Ok(Self { members: members.collect::<Result<_>>()?, classes })
    }

    pub fn differ_in_name(&self, programs: Pair<&Program<'_>>) -> bool {
        let mut classes = programs.fix.classes.iter().zip(&self.classes);
        classes.any(|(fix, base)| base.is_some_and(|base| programs.base.class(base).descriptor != fix.descriptor))
            || self.renamed_members().next().is_some()
    }

    pub fn name_in_base(&self, member: MemberName<'a>) -> Option<&'a [u8]> {
        match &self.members[member.class as usize] {
            Members::AsInBase => Some(member.name),
            Members::Paired(list) => list.binary_search_by_key(&member, |it| it.0).ok().map(|place| list[place].1),
        }
    }

    /// Those whose name in the base differs.
    pub fn renamed_members(&self) -> impl Iterator<Item = MemberName<'a>> {
        let lists = self.members.iter().filter_map(|members| match members {
            Members::AsInBase => None,
            Members::Paired(list) => Some(list),
        });
        lists.flatten().filter(|(member, in_base)| member.name != *in_base).map(|&(member, _)| member)
    }
}

fn original_name<'a>(class: &Class<'a>) -> &'a [u8] {
    class.listing.map_or(class.descriptor, |it| it.original.as_bytes())
}

fn pair_by_name(programs: Pair<&Program<'_>>) -> Vec<Option<Number>> {
    let is_counted = |class: &Class<'_>| {
        let has_number = original_name(class).windows(2).any(|it| it[0] == b'$' && it[1].is_ascii_digit());
        class.has_free_name() && (has_number || class.is(access::SYNTHETIC))
    };
    let named = programs.base.classes.iter().zip(0..).filter(|(class, _)| !is_counted(class));
    let mut in_base: FxHashMap<&[u8], Number> = named.map(|(class, number)| (original_name(class), number)).collect();
    programs.fix.classes.iter().map(|class| in_base.remove(original_name(class))).collect()
}

fn loose_features(
    program: &Program<'_>,
    identities: &[Option<u64>],
    features: &Features<'_, '_>,
) -> Result<Vec<Feature>> {
    let mut found = Vec::new();
    for number in program.numbers() {
        features.push_for_loose(number, &mut found)?;
        if identities[number as usize].is_none() {
            // This tells twins apart.
            found.push(Feature { digest: xxh3_64(original_name(program.class(number))), item: number, weight: 1 });
        }
    }
    // A name that the source gave belongs to no other class.
    found.retain(|it| program.class(it.item).has_free_name());
    Ok(found)
}

fn pair_members<'a>(
    programs: Pair<&Program<'a>>,
    numbers: Pair<Number>,
    features: Pair<&Features<'_, 'a>>,
) -> Result<Members<'a>> {
    let classes = programs.zip(numbers).map(|(program, number)| program.class(number));
    if classes.map(|class| class.listing.map(|it| it.body)).agree() {
        return Ok(Members::AsInBase);
    }
    let features = classes.zip(features).try_map(|(class, features)| member_features(class, features))?;
    let paired = best_pairs(features).into_iter().map(|places| {
        let Pair { base, fix } = classes.zip(places).map(|(class, place)| class.members[place as usize]);
        (MemberName { class: numbers.fix, section: fix.section, name: fix.name }, base.name)
    });
    let mut paired: Vec<_> = paired.collect();
    paired.sort_unstable();
    Ok(Members::Paired(paired))
}

/// Of the members that R8 named. An item is the first place of its name among the class's members.
fn member_features(class: &Class<'_>, features: &Features<'_, '_>) -> Result<Vec<Feature>> {
    let mut found = Vec::new();
    for (item, original) in obfuscated_members(class) {
        let member = &class.members[item];
        let digest = |text: &str| mix(xxh3_64(text.as_bytes()), member.section as u64);
        let (own_class, name) = original.name.rsplit_once('.').unwrap_or(("", original.name));
        let is_counted = class.is(access::SYNTHETIC) || member.is(access::SYNTHETIC) || name.contains('$');
        let typed = mix(digest(name), features.kind(class, member));
        let mut add = |digest: u64, weight: u32| found.push(Feature { digest, item: item as u32, weight });
        add(digest(name), 1);
        add(typed, if is_counted { 1 } else { 8 });
        add(mix(mix(typed, digest(own_class)), digest(original.parameters.unwrap_or(original.result))), 1);
        add(mix(features.shape(class, member)?, member.section as u64), 4);
    }
    Ok(found)
}

/// The members whose names are R8's choice, each with its place among the class's members and its line of the mapping.
pub(super) fn obfuscated_members<'a>(class: &Class<'a>) -> Vec<(usize, Member<'a>)> {
    let (mut found, mut kept) = (Vec::<(usize, Member<'a>)>::new(), Vec::new());
    let mut previous = None;
    for line in class.listing.into_iter().flat_map(|listing| listing.members()) {
        let key = Some((line.name, line.parameters, line.obfuscated));
        if std::mem::replace(&mut previous, key) == key {
            continue;
        }
        let section = if line.parameters.is_some() { Section::Methods } else { Section::Fields };
        let wanted = (section, line.obfuscated.as_bytes());
        let place = class.members.partition_point(|it| (it.section, it.name) < wanted);
        if class.members.get(place).is_some_and(|it| (it.section, it.name) == wanted) {
            match may_be_r8_s(&class.members[place]) && line.name.rsplit('.').next() != Some(line.obfuscated) {
                true => found.push((place, line)),
                false => kept.push(place),
            }
        }
    }
    found.retain(|(place, _)| !kept.contains(place));
    found
}

/// R8 may list a method that overrides one of Android's under the name of what it inlined there.
fn may_be_r8_s(member: &Declared<'_>) -> bool {
    !member.name.starts_with(b"<") && (!member.is_virtual || is_short(member.name))
}
