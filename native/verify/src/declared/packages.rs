//! Whether classes that change their package still reach and override what they did.

use hotpatch_app::code::{Classes, Located};
use hotpatch_dex::bytes::Cursor;
use hotpatch_dex::code::CodeItem;
use hotpatch_dex::names::{element_type, java_type, package};
use hotpatch_dex::{Member, Section, access};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{members_of, types};
use crate::fault::{Verdict, require};
use crate::names::Names;

pub(super) fn verify(fix: &Classes<'_>, names: &Names<'_>) -> Verdict {
    let moves: FxHashSet<(&[u8], &[u8])> = fix.all().iter().map(|it| packages(it, names)).collect();
    let (mut leaving, mut arriving) = (FxHashMap::<&[u8], usize>::default(), FxHashMap::<&[u8], usize>::default());
    for &(old, new) in &moves {
        *leaving.entry(old).or_default() += 1;
        *arriving.entry(new).or_default() += 1;
    }
    // Nothing changes for a package that moves whole, and meets no other.
    let of_class = |class: &Located<'_>| {
        let (old, new) = packages(class, names);
        if leaving[old] > 1 {
            verify_accesses(class, fix, names)?;
        }
        if leaving[old] > 1 || arriving[new] > 1 { verify_overriding(class, fix, names) } else { Ok(()) }
    };
    fix.all().par_iter().map(of_class).find_first(Verdict::is_err).transpose().map(drop)
}

/// In the fix, and in the patched app.
fn packages<'n>(class: &Located<'n>, names: &'n Names<'_>) -> (&'n [u8], &'n [u8]) {
    (package(class.descriptor()), package(names.aligned(class.descriptor())))
}

fn refusal(class: &Located<'_>, other: &Located<'_>, change: &str) -> String {
    format!("{} and {} would {change}", java_type(class.descriptor()), java_type(other.descriptor()))
}

fn verify_overriding(class: &Located<'_>, fix: &Classes<'_>, names: &Names<'_>) -> Verdict {
    let (old, new) = packages(class, names);
    for ancestor in fix.superclasses(class.descriptor()) {
        let (other_old, other_new) = packages(&ancestor, names);
        if (old == other_old) != (new == other_new) {
            let is_local = |flags: u32| flags & (access::PUBLIC | access::PROTECTED) == 0;
            let has_none = !members_of(&ancestor)?.virtual_methods.iter().any(|it| is_local(it.access_flags));
            require(has_none, || refusal(class, &ancestor, "differ in which package-private methods are overridden"))?;
        }
    }
    Ok(())
}

fn verify_accesses(class: &Located<'_>, fix: &Classes<'_>, names: &Names<'_>) -> Verdict {
    let (dex, (old, new)) = (class.file.dex(), packages(class, names));
    let is_parted = |other: &Located<'_>| package(other.descriptor()) == old && packages(other, names).1 != new;
    for (section, index) in named_by(class)? {
        let member = (section != Section::Types).then(|| dex.member_id(section, index));
        let Some(owner) = fix.get(element_type(dex.descriptor(member.map_or(index, |id| id.owner)))) else { continue };
        let parted = |other: &Located<'_>| refusal(class, other, "part, though one needs the other's package");
        require(owner.access_flags() & access::PUBLIC != 0 || !is_parted(&owner), || parted(&owner))?;
        let Some(name) = member.map(|id| dex.string(id.name)) else { continue };
        // Interfaces have only public members for other classes to find.
        let may_hold = fix.superclasses(owner.descriptor()).any(|holder| is_parted(&holder));
        for holder in fix.superclasses(owner.descriptor()).filter(|_| may_hold) {
            let is_it = |it: &&Member| {
                holder.member_name(section, it.id) == name
                    && types(holder.file.dex(), section, it.id) == types(dex, section, index)
            };
            if let Some(found) = members_of(&holder)?.of(section).find(is_it) {
                require(found.access_flags & access::PUBLIC != 0 || !is_parted(&holder), || parted(&holder))?;
                break;
            }
        }
    }
    Ok(())
}

/// The types, fields and methods whose access ART checks.
fn named_by(class: &Located<'_>) -> Verdict<Vec<(Section, u32)>> {
    let (dex, def) = (class.file.dex(), class.file.dex().class_def(class.index));
    let mut named: Vec<_> =
        def.superclass.into_iter().chain(dex.interfaces(&def)).map(|it| (Section::Types, it)).collect();
    for method in members_of(class)?.of(Section::Methods).filter(|method| method.code != 0) {
        let code = CodeItem::read(&mut Cursor::new(dex.data(), method.code as usize))?;
        named.extend(code.each_instruction().filter_map(|it| it.reference()));
        named.extend(code.handlers.iter().flatten().filter_map(|it| Some((Section::Types, it.0?))));
    }
    named.retain(|&(it, index)| {
        matches!(it, Section::Types | Section::Fields | Section::Methods) && index < dex.count(it)
    });
    named.sort_unstable();
    named.dedup();
    Ok(named)
}
