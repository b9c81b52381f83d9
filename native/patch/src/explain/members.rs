//! Pairs the members of two versions of a class by their original names.

use hotpatch_dex::bytes::u32_at;
use hotpatch_dex::code::CODE_HEADER_SIZE;
use hotpatch_dex::compare::{Aspect, Difference, Subject};
use hotpatch_dex::{Class, Member, Members, Section};

use super::view::View;
use crate::Result;
use crate::report::{Cause, Change, ChangedMember};

/// A class in one of the APKs.
pub(super) struct Version<'a> {
    pub view: &'a View<'a>,
    /// The view's place among all.
    pub file: usize,
    pub class: Class<'a>,
    members: Members,
    values: Vec<String>,
}

impl<'a> Version<'a> {
    pub fn new(views: &'a [View<'a>], file: usize, index: u32) -> Result<Self> {
        let (view, damaged) = (&views[file], |error| views[file].file.damaged(error));
        let class = view.catalog.class(index);
        let (members, values) = (class.members().map_err(damaged)?, class.initial_values().map_err(damaged)?);
        Ok(Self { view, file, class, members, values })
    }

    fn member(&self, section: Section, id: u32) -> Option<Member> {
        let mut lists = self.members.lists().into_iter().filter(|(kind, _)| *kind == section);
        lists.find_map(|(_, list)| Some(list[list.binary_search_by_key(&id, |it| it.id).ok()?]))
    }

    fn value(&self, section: Section, id: u32) -> Option<&str> {
        let place = self.members.static_fields.binary_search_by_key(&id, |it| it.id).ok();
        self.values.get(place.filter(|_| section == Section::Fields)?).map(String::as_str)
    }
}

/// A changed member, before it is known whether its content merely moved.
pub(super) struct Paired {
    pub member: ChangedMember,
    /// Of the old and the new version, where they decide the cause.
    pub likeness: [Option<u64>; 2],
    /// The offsets of the code to list, or 0.
    pub code: [u32; 2],
    pub bytes_sent: u64,
}

struct Candidate {
    section: Section,
    name: String,
    ids: [Option<u32>; 2],
    aspects: Vec<Aspect>,
}

pub(super) fn aspect_name(aspect: Aspect) -> &'static str {
    match aspect {
        Aspect::Added | Aspect::Removed => "name",
        Aspect::AccessFlags => "accessFlags",
        Aspect::Supertypes => "supertypes",
        Aspect::Annotations => "annotations",
        Aspect::InitialValue => "initialValue",
        Aspect::Instructions => "instructions",
        Aspect::DebugInfo => "lines",
        Aspect::SourceFile => "sourceFile",
    }
}

/// `differences` counts only if both versions exist.
pub(super) fn pair(versions: &[Option<Version<'_>>; 2], differences: &[Difference]) -> Result<Vec<Paired>> {
    let mut both = Vec::new();
    let mut alone = Vec::new();
    let single = |section: Section, side: usize, id: u32| {
        let name = versions[side].as_ref().map(|it| it.view.signature(section, id)).unwrap_or_default();
        Candidate { section, name, ids: [0, 1].map(|it| (it == side).then_some(id)), aspects: Vec::new() }
    };
    if let [Some(old), Some(new)] = versions {
        let has_mapping = !old.view.mapping.is_empty() || !new.view.mapping.is_empty();
        for group in differences.chunk_by(|a, b| a.subject == b.subject) {
            let Subject::Member { section, old, new } = group[0].subject else { continue };
            let sides = |(side, id): (usize, Option<u32>)| Some(single(section, side, id?));
            match old.zip(new).map(|(old, new)| (old, single(section, 1, new))) {
                Some((id, after)) if !has_mapping || single(section, 0, id).name == after.name => {
                    both.push(Candidate {
                        ids: [old, new],
                        aspects: group.iter().map(|it| it.aspect).collect(),
                        ..after
                    });
                }
                _ => alone.extend([old, new].into_iter().enumerate().filter_map(sides)),
            }
        }
    } else {
        for (side, version) in versions.iter().enumerate() {
            for (section, list) in version.iter().flat_map(|it| it.members.lists()) {
                alone.extend(list.iter().map(|member| single(section, side, member.id)));
            }
        }
    }
    // One that went and one that came are the same member if their original names and types agree.
    alone.sort_by(|a, b| (a.section, &a.name, a.ids[0].is_none()).cmp(&(b.section, &b.name, b.ids[0].is_none())));
    let result_type =
        |it: &Candidate, side: usize| Some(versions[side].as_ref()?.view.result_type(it.section, it.ids[side]?));
    alone.dedup_by(|came, went| {
        let is_same = went.ids[1].is_none() && went.name == came.name;
        let is_same = is_same && result_type(went, 0).is_some_and(|it| result_type(came, 1) == Some(it));
        if is_same {
            (went.ids[1], went.aspects) = (came.ids[1], vec![Aspect::Added]);
        }
        is_same
    });
    both.into_iter().chain(alone).map(|candidate| describe(candidate, versions)).collect()
}

fn describe(candidate: Candidate, versions: &[Option<Version<'_>>; 2]) -> Result<Paired> {
    let Candidate { section, name, ids, aspects } = candidate;
    let sides = [0, 1].map(|side| {
        let version = versions[side].as_ref()?;
        Some((version, version.member(section, ids[side]?)?))
    });
    let is_metadata = |aspect: &Aspect| matches!(aspect, Aspect::Annotations | Aspect::DebugInfo);
    let only_metadata = !aspects.is_empty() && aspects.iter().all(is_metadata);
    let mut cause = match sides {
        [_, Some((new, _))] if only_metadata && new.view.is_from_r8 => Cause::LineTables,
        _ if only_metadata => Cause::MovedLines,
        _ => Cause::Renamed,
    };
    if let [Some((old, before)), Some((new, after))] = sides
        && aspects.iter().any(|aspect| matches!(aspect, Aspect::Annotations | Aspect::Added))
    {
        let of = |version: &Version<'_>, id: u32| version.view.annotations(version.class, Some((section, id)));
        cause = cause
            .min(annotation_cause([of(old, before.id)?, of(new, after.id)?], aspects.contains(&Aspect::Annotations)));
    }
    let values = sides.map(|side| side.and_then(|(version, member)| version.value(section, member.id)));
    let mut likeness = [None; 2];
    for (place, (version, member)) in (0..2).filter(|_| !only_metadata).filter_map(|it| Some((it, sides[it]?))) {
        likeness[place] = Some(version.view.member_likeness(section, &member, values[place])?);
    }
    let is_sent = aspects != [Aspect::Annotations];
    let code_size = |(version, member): (&Version<'_>, Member)| {
        CODE_HEADER_SIZE as u64 + 2 * u64::from(u32_at(version.class.dex().data(), member.code as usize + 12))
    };
    let [old, new] = values.map(|value| value.map(String::from));
    let change = Change::of(ids[0].is_some(), ids[1].is_some());
    Ok(Paired {
        member: ChangedMember {
            name,
            change,
            cause,
            aspects: aspects.into_iter().map(aspect_name).collect(),
            old,
            new,
        },
        likeness,
        code: sides.map(|side| side.filter(|_| !only_metadata).map_or(0, |(_, member)| member.code)),
        bytes_sent: sides[1].filter(|(_, member)| is_sent && member.code != 0).map_or(0, code_size),
    })
}

/// Takes both results of [`View::annotations`]. If they are known to differ and these do not, a parameter's do.
pub(super) fn annotation_cause<T: PartialEq>([old, new]: [[T; 2]; 2], known_to_differ: bool) -> Cause {
    if old[0] != new[0] || (known_to_differ && old[1] == new[1]) { Cause::Edit } else { Cause::Bookkeeping }
}
