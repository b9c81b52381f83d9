//! Gives each class of the fix the base's name for it, where that is safe.
//!
//! - No two classes get one name, and none gets that of a type which the fix takes from the platform.
//! - The classes that are bound to a package move as one, to a package in which no others are bound.
//! - An inner class's name goes on starting with that of its outer class.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use hotpatch_app::Pair;
use hotpatch_dex::Section;
use hotpatch_dex::names::{element_type, package, simple_name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::pairing::Counterparts;
use super::program::{Class, Number, Program};
use super::ties::Ties;

const KOTLIN_METADATA: &[u8] = b"Lkotlin/Metadata;";

/// The descriptor of each class.
pub(super) fn choose<'a>(
    programs: Pair<&Program<'a>>,
    counterparts: &Counterparts<'a>,
    ties: &Ties<'a>,
) -> Vec<Vec<u8>> {
    let fix = programs.fix;
    let outers: Vec<Option<Number>> = fix.classes.iter().map(|class| fix.outer(class)).collect();
    let outwards = |number: Number| std::iter::successors(Some(number), |&it| outers[it as usize]);
    let is_tied = |class: &Class<'_>| !class.has_free_name() || ties.descriptors.contains(class.descriptor);
    let pinned: FxHashSet<Number> = fix.numbers().filter(|&it| is_tied(fix.class(it))).flat_map(outwards).collect();
    let bound: FxHashSet<Number> = ties.bound_to_package.iter().copied().flat_map(outwards).collect();
    let wishes = wishes(programs, counterparts, &pinned);
    let wished: FxHashSet<&[u8]> = wishes.iter().flatten().copied().collect();
    let packages = Packages::choose(programs, &wishes, &bound, &pinned);

    let mut given = Given::new(fix, &outers, ties);
    pinned.iter().for_each(|&it| given.give(it, fix.class(it).descriptor.into()));
    // Outer classes come first, and at each depth those with a wish.
    let mut order: Vec<Number> = fix.numbers().filter(|it| !pinned.contains(it)).collect();
    order.sort_by_cached_key(|&it| (outwards(it).count(), wishes[it as usize].is_none()));
    for number in order {
        let (own, outer) = (fix.class(number).descriptor, outers[number as usize]);
        if !given.names[number as usize].is_empty() {
            continue;
        }
        let (start, rest) = match outer {
            Some(outer) => (inner_start(&given.names[outer as usize]), &own[fix.class(outer).descriptor.len()..]),
            None => (packages.start(package(own)), &own[package(own).len() + 1..]),
        };
        let fits = |wish: &&[u8]| match outer {
            Some(_) => wish.strip_prefix(&*start).is_some_and(|rest| !rest.contains(&b'$') && !rest.contains(&b'/')),
            None => !bound.contains(&number) || start_of(package(wish)) == start,
        };
        let is_unwanted =
            |name: &Vec<u8>| !wished.contains(&**name) && (name == own || programs.base.number(name).is_none());
        let spare = spare_names().map(|name| [&start, name.as_bytes(), b";"].concat());
        let others = [[&start, rest].concat()].into_iter().chain(spare).filter(is_unwanted);
        let mut candidates = wishes[number as usize].filter(fits).map(Vec::from).into_iter().chain(others);
        let is_listed = |name: &[u8]| outer.is_some_and(|it| ties.inner_names.contains(&(it, simple_name(name))));
        let name = candidates.find(|name| !is_listed(name) && given.is_free(number, name));
        given.give(number, name.unwrap_or_default());
    }
    given.names
}

/// The names so far. An inner class that Kotlin's metadata lists keeps the end of its name, and so gets its name along
/// with its outer class.
struct Given<'a> {
    /// Empty for a class that has none yet.
    names: Vec<Vec<u8>>,
    taken: FxHashSet<Vec<u8>>,
    /// For each class, those inner classes, with their simple names.
    followers: Vec<Vec<(Number, &'a [u8])>>,
}

impl<'a> Given<'a> {
    fn new(fix: &Program<'a>, outers: &[Option<Number>], ties: &Ties<'a>) -> Self {
        let mut followers = vec![Vec::new(); fix.classes.len()];
        for (inner, outer) in fix.numbers().zip(outers).filter_map(|(inner, outer)| Some((inner, (*outer)?))) {
            let name = simple_name(fix.class(inner).descriptor);
            followers[outer as usize].extend(ties.inner_names.contains(&(outer, name)).then_some((inner, name)));
        }
        let taken = ties.descriptors.iter().cloned().chain(undefined_types(fix).map(Vec::from)).collect();
        Self { names: vec![Vec::new(); fix.classes.len()], taken, followers }
    }

    fn followers(&self, class: Number, name: &[u8]) -> Vec<(Number, Vec<u8>)> {
        let named = |&(inner, simple): &(Number, &[u8])| (inner, [&inner_start(name), simple, b";"].concat());
        self.followers[class as usize].iter().map(named).collect()
    }

    fn is_free(&self, class: Number, name: &[u8]) -> bool {
        !self.taken.contains(name) && self.followers(class, name).iter().all(|(inner, name)| self.is_free(*inner, name))
    }

    fn give(&mut self, class: Number, name: Vec<u8>) {
        self.followers(class, &name).into_iter().for_each(|(inner, name)| self.give(inner, name));
        self.taken.insert(name.clone());
        self.names[class as usize] = name;
    }
}

/// How the descriptors of a class's inner classes start.
fn inner_start(outer: &[u8]) -> Vec<u8> {
    [outer.strip_suffix(b";").unwrap_or(outer), b"$"].concat()
}

/// Names like R8's that no platform has: `a0` to `Z9`, and then longer ones without end.
pub(super) fn spare_names() -> impl Iterator<Item = String> {
    (0..).flat_map(|number| ('a'..='z').chain('A'..='Z').map(move |letter| format!("{letter}{number}")))
}

fn wishes<'a>(
    programs: Pair<&Program<'a>>,
    counterparts: &Counterparts<'a>,
    pinned: &FxHashSet<Number>,
) -> Vec<Option<&'a [u8]>> {
    // R8 may rename this class, and yet leave every annotation of it under the old name.
    let has_unrenamed_metadata = undefined_types(programs.base).any(|name| name == KOTLIN_METADATA);
    let wish = |number: Number| match programs.fix.class(number).listing {
        _ if pinned.contains(&number) => None,
        Some(listing) if has_unrenamed_metadata && listing.original == "kotlin.Metadata" => Some(KOTLIN_METADATA),
        _ => Some(programs.base.class(counterparts.classes[number as usize]?).descriptor)
            .filter(|it| str::from_utf8(it).is_ok()),
    };
    programs.fix.numbers().map(wish).collect()
}

fn undefined_types<'a>(program: &Program<'a>) -> impl Iterator<Item = &'a [u8]> {
    program.files.iter().flat_map(|file| {
        let undefined =
            (0..file.file.dex().count(Section::Types)).filter(|&index| file.classes[index as usize].is_none());
        undefined.map(|index| element_type(file.file.dex().descriptor(index)))
    })
}

/// How the descriptors in a package start: `La/` for `La`, and `L` for the unnamed one.
fn start_of(package: &[u8]) -> Vec<u8> {
    if package.is_empty() { b"L".into() } else { [package, b"/"].concat() }
}

/// Where the bound classes of each package go, and the new ones.
struct Packages<'a>(FxHashMap<&'a [u8], Vec<u8>>);

impl<'a> Packages<'a> {
    fn choose(
        programs: Pair<&Program<'a>>,
        wishes: &[Option<&'a [u8]>],
        bound: &FxHashSet<Number>,
        pinned: &FxHashSet<Number>,
    ) -> Self {
        let own_package = |number: Number| package(programs.fix.class(number).descriptor);
        let with_bound: FxHashSet<&[u8]> = bound.iter().map(|&it| own_package(it)).collect();
        let staying = bound.iter().filter(|it| pinned.contains(it)).map(|&it| own_package(it));
        let mut chosen: FxHashMap<&[u8], Vec<u8>> = staying.map(|it| (it, it.to_vec())).collect();
        let mut taken: FxHashSet<Vec<u8>> = chosen.values().cloned().collect();

        let mut votes = BTreeMap::<(&[u8], &[u8]), usize>::new();
        for number in programs.fix.numbers().filter(|it| bound.contains(it) || !with_bound.contains(own_package(*it))) {
            if let Some(wish) = wishes[number as usize] {
                *votes.entry((own_package(number), package(wish))).or_default() += 1;
            }
        }
        let mut votes = Vec::from_iter(votes);
        votes.sort_by_key(|&(_, count)| Reverse(count));
        for ((from, to), _) in votes {
            if !chosen.contains_key(from) && (!with_bound.contains(from) || taken.insert(to.into())) {
                chosen.insert(from, to.into());
            }
        }

        let mut left: Vec<&[u8]> = with_bound.into_iter().filter(|it| !chosen.contains_key(it)).collect();
        left.sort_unstable();
        let used: FxHashSet<&[u8]> =
            programs.into_iter().flat_map(|it| &it.classes).map(|it| package(it.descriptor)).collect();
        let mut spare = spare_names().map(|name| format!("L{name}").into_bytes()).filter(|it| !used.contains(&**it));
        for from in left {
            chosen.insert(from, if taken.contains(from) { spare.next().unwrap_or_default() } else { from.into() });
        }
        Self(chosen)
    }

    fn start(&self, in_fix: &[u8]) -> Vec<u8> {
        start_of(self.0.get(in_fix).map_or(in_fix, Vec::as_slice))
    }
}
