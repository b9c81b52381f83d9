//! A packer hides the installed dex files, so nothing can be diffed. Changed classes go in front of the base's.

use hotpatch_app::Result;
use hotpatch_app::code::{Classes, Located};
use hotpatch_dex::compare::Aspect;
use hotpatch_dex::{Fingerprint, access};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compare::{CodeChanges, DexGroup};

/// One class naming another.
struct Link {
    from: usize,
    to: usize,
    is_supertype: bool,
    /// Whether it relies on the two being in one package.
    is_within_package: bool,
}

/// The changed classes, and those that must travel with them.
pub(super) fn classes_to_send<'a>(code: &CodeChanges<'_>, main: &DexGroup<'a>) -> Result<Vec<Located<'a>>> {
    let is_sendable = |class: &Located<'_>| !code.loader.contains(class.descriptor());
    let classes = main.fix.all();
    let numbers: FxHashMap<&[u8], usize> = classes.iter().map(Located::descriptor).zip(0..).collect();
    let links = links(&main.fix, &numbers)?;

    let (mut sent, mut reshaped) = (vec![false; classes.len()], vec![false; classes.len()]);
    for change in main.changes.iter().filter(|change| code.is_carried(change)) {
        if let Some(&number) = numbers.get(change.descriptor) {
            sent[number] = true;
            reshaped[number] = change.differences.iter().any(|it| it.aspect <= Aspect::Supertypes);
        }
    }
    // Compiled code holds the field offsets and method slots of the classes that it uses, and subclasses inherit them.
    spread(&mut reshaped, links.iter().filter(|link| link.is_supertype).map(|link| (link.to, link.from)));
    for link in links.iter().filter(|link| reshaped[link.to] && is_sendable(&classes[link.from])) {
        sent[link.from] = true;
    }
    // Some packers give the base a class loader of its own, and a package does not span two.
    let mates = links
        .iter()
        .filter(|link| link.is_within_package && is_sendable(&classes[link.from]) && is_sendable(&classes[link.to]));
    spread(&mut sent, mates.flat_map(|link| [(link.from, link.to), (link.to, link.from)]));
    Ok(classes.iter().zip(sent).filter(|&(_, sent)| sent).map(|(&class, _)| class).collect())
}

/// Marks all that the edges lead to from what is marked.
fn spread(marked: &mut [bool], edges: impl Iterator<Item = (usize, usize)>) {
    let mut next = vec![Vec::new(); marked.len()];
    edges.for_each(|(from, to)| next[from].push(to));
    let mut waiting: Vec<usize> = (0..marked.len()).filter(|&number| marked[number]).collect();
    while let Some(from) = waiting.pop() {
        waiting.extend(next[from].iter().copied().filter(|&to| !std::mem::replace(&mut marked[to], true)));
    }
}

fn links(app: &Classes<'_>, numbers: &FxHashMap<&[u8], usize>) -> Result<Vec<Link>> {
    let mut public_members = FxHashSet::<Fingerprint>::default();
    for class in app.all() {
        let catalog = class.file.catalog()?;
        for (section, members) in class.members()?.lists() {
            let public = members.iter().filter(|member| member.access_flags & access::PUBLIC != 0);
            public_members.extend(public.map(|member| catalog.fingerprints(section)[member.id as usize]));
        }
    }
    let package = |name: &[u8]| name.iter().rposition(|&byte| byte == b'/').map(|end| name[..end].to_vec());
    let links = app.all().par_iter().enumerate().map(|(from, class)| {
        let (catalog, own_package) = (class.file.catalog()?, package(class.descriptor()));
        let supertypes: Vec<&[u8]> = class.class()?.supertypes().collect();
        let mut within_package = FxHashMap::<usize, bool>::default();
        for used in class.uses()? {
            // An inherited member counts as hidden, which errs towards sending more.
            let is_hidden =
                used.is_member() && !public_members.contains(&catalog.fingerprints(used.section)[used.index as usize]);
            for (position, name) in used.types(catalog).into_iter().enumerate() {
                let Some(&to) = numbers.get(name).filter(|&&to| to != from) else { continue };
                let needs_package = (is_hidden && position == 0) || app.all()[to].access_flags() & access::PUBLIC == 0;
                *within_package.entry(to).or_default() |= needs_package && package(name) == own_package;
            }
        }
        let link = |(to, is_within_package): (usize, bool)| Link {
            from,
            to,
            is_supertype: supertypes.contains(&app.all()[to].descriptor()),
            is_within_package,
        };
        Ok(within_package.into_iter().map(link).collect())
    });
    Ok(links.collect::<Result<Vec<Vec<Link>>>>()?.into_iter().flatten().collect())
}
