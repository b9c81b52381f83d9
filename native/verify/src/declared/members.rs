//! Whether every call and every use of a field finds the same member under the new names.

use hotpatch_app::Rewrites;
use hotpatch_app::apk::DexFile;
use hotpatch_app::code::{Classes, Located, is_short};
use hotpatch_dex::names::{java_type, text};
use hotpatch_dex::{Dex, Section, access};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{members_of, types};
use crate::fault::{Verdict, require};
use crate::names::{MemberNames, Names};

pub(super) fn verify(fix: &Classes<'_>, rewrites: &Rewrites, names: &Names<'_>) -> Verdict {
    let of_class = |class: &Located<'_>| match names.members_of(class.descriptor()) {
        Some(renamed) => verify_class(class, fix, rewrites, renamed),
        None => Ok(()),
    };
    fix.all().par_iter().map(of_class).find_first(Verdict::is_err).transpose()?;
    fix.files.iter().try_for_each(|file| verify_ids(file, fix, names))
}

fn refusal(class: &[u8], name: &[u8], why: &str) -> String {
    format!("the member {} of {} cannot be renamed: {why}", text(name), java_type(class))
}

/// Among all that a class defines or inherits, names must stay equal where they were, and nowhere else.
fn verify_class(class: &Located<'_>, fix: &Classes<'_>, rewrites: &Rewrites, renamed: &MemberNames<'_>) -> Verdict {
    let new_names: FxHashSet<(Section, &[u8])> = renamed.iter().map(|(&(section, _), &new)| (section, new)).collect();
    require(new_names.len() == renamed.len(), || {
        format!("two members of {} would get one name", java_type(class.descriptor()))
    })?;
    for owner in fix.with_supertypes(class.descriptor()) {
        let declared = rewrites.alignment.names.get(owner.descriptor());
        for (section, member, is_virtual) in members_of(&owner)?.each() {
            let name = owner.member_name(section, member.id);
            let rule = |holds: bool, why: &str| require(holds, || refusal(class.descriptor(), name, why));
            let Some(&new) = renamed.get(&(section, name)) else {
                rule(!new_names.contains(&(section, name)), "another would take its name")?;
                continue;
            };
            let own = declared.and_then(|it| it.members(section == Section::Methods).get(str::from_utf8(name).ok()?));
            rule(own.is_some_and(|own| own.as_bytes() == new), "it would part from another of its name")?;
            rule(section == Section::Fields || member.access_flags & access::NATIVE == 0, "it is native")?;
            rule(owner.access_flags() & access::ANNOTATION == 0, "annotations spell its name")?;
            let may_be_android_s = |name: &[u8]| name.starts_with(b"<") || (is_virtual && !is_short(name));
            rule(!may_be_android_s(name) && !may_be_android_s(new), "Android may know it by name")?;
        }
    }
    Ok(())
}

/// An id may name a member of the platform through a class of the app. Its name must stay, and find nothing new.
fn verify_ids(file: &DexFile, fix: &Classes<'_>, names: &Names<'_>) -> Verdict {
    let dex = file.dex();
    for section in [Section::Fields, Section::Methods] {
        let ids: Vec<u32> = (0..dex.count(section)).collect();
        for ids in
            ids.chunk_by(|&left, &right| dex.member_id(section, left).owner == dex.member_id(section, right).owner)
        {
            let owner = dex.descriptor(dex.member_id(section, ids[0]).owner);
            let Some(renamed) = names.members_of(owner) else { continue };
            let involved: FxHashSet<&[u8]> =
                renamed.iter().filter(|(key, _)| key.0 == section).flat_map(|(key, &new)| [key.1, new]).collect();
            let name =
                |dex: &Dex<'_>, index: u32| involved.get(dex.string(dex.member_id(section, index).name)).copied();
            let mut defined = FxHashSet::default();
            for class in fix.with_supertypes(owner) {
                let dex = class.file.dex();
                defined.extend(
                    members_of(&class)?
                        .of(section)
                        .filter_map(|it| Some((name(dex, it.id)?, types(dex, section, it.id)))),
                );
            }
            for (index, name) in ids.iter().filter_map(|&index| Some((index, name(dex, index)?))) {
                require(defined.contains(&(name, types(dex, section, index))), || {
                    refusal(owner, name, "the platform defines it")
                })?;
            }
        }
    }
    Ok(())
}
