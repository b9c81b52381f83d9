//! Pairs the members of two versions of a class by their original names.

use hotpatch_app::{Pair, Result};
use hotpatch_dex::bytes::u32_at;
use hotpatch_dex::code::CODE_HEADER_SIZE;
use hotpatch_dex::compare::{Aspect, Difference, Subject};
use hotpatch_dex::{Class, Member, Members, Section};

use super::likeness::AnnotationFingerprints;
use super::report::{Cause, Change, ChangedMember};
use super::view::View;

/// A class in one of the APKs.
pub(super) struct Version<'a> {
    pub view: &'a View<'a>,

    pub class: Class<'a>,
    members: Members,
    values: Vec<String>,
}

impl<'a> Version<'a> {
    pub fn new(view: &'a View<'a>, index: u32) -> Result<Self> {
        let damaged = |error| view.file.damaged(error);
        let class = view.catalog.class(index);
        let (members, values) = (class.members().map_err(damaged)?, class.initial_values().map_err(damaged)?);
        Ok(Self { view, class, members, values })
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
    /// Where it decides the cause.
    pub likeness: Pair<Option<u64>>,
    /// The offsets of the code to list, or 0.
    pub code: Pair<u32>,
    pub bytes_sent: u64,
}

struct Candidate {
    section: Section,
    name: String,
    ids: Pair<Option<u32>>,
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
pub(super) fn pair_members(versions: Pair<Option<&Version<'_>>>, differences: &[Difference]) -> Result<Vec<Paired>> {
    let name = |version: Option<&Version<'_>>, section: Section, id: u32| {
        version.map(|it| it.view.signature(section, id)).unwrap_or_default()
    };
    let in_base = |section: Section, id: u32| Candidate {
        section,
        name: name(versions.base, section, id),
        ids: Pair::in_base(id),
        aspects: Vec::new(),
    };
    let in_fix = |section: Section, id: u32| Candidate {
        section,
        name: name(versions.fix, section, id),
        ids: Pair::in_fix(id),
        aspects: Vec::new(),
    };
    let (mut in_both, mut alone) = (Vec::new(), Vec::new());
    if let Some(both) = versions.both() {
        let has_mapping = both.into_iter().any(|version| !version.view.mapping.is_empty());
        for group in differences.chunk_by(|a, b| a.subject == b.subject) {
            let Subject::Member { section, old: base, new: fix } = group[0].subject else { continue };
            match (base, fix.map(|id| in_fix(section, id))) {
                (Some(id), Some(candidate)) if !has_mapping || name(versions.base, section, id) == candidate.name => {
                    let aspects = group.iter().map(|difference| difference.aspect).collect();
                    in_both.push(Candidate { ids: Pair { base, fix }, aspects, ..candidate });
                }
                (_, candidate) => alone.extend(base.map(|id| in_base(section, id)).into_iter().chain(candidate)),
            }
        }
    } else {
        for (section, members) in versions.base.iter().flat_map(|version| version.members.lists()) {
            alone.extend(members.iter().map(|member| in_base(section, member.id)));
        }
        for (section, members) in versions.fix.iter().flat_map(|version| version.members.lists()) {
            alone.extend(members.iter().map(|member| in_fix(section, member.id)));
        }
    }
    join_renamed(&mut alone, versions);
    in_both.into_iter().chain(alone).map(|candidate| describe_member(candidate, versions)).collect()
}

/// One that went and one that came are the same member if their original names and types agree.
fn join_renamed(alone: &mut Vec<Candidate>, versions: Pair<Option<&Version<'_>>>) {
    alone.sort_by(|a, b| (a.section, &a.name, a.ids.base.is_none()).cmp(&(b.section, &b.name, b.ids.base.is_none())));
    let Some(versions) = versions.both() else { return };
    alone.dedup_by(|came, went| {
        let Some(ids) = Pair { base: went.ids.base, fix: came.ids.fix }.both() else { return false };
        let is_same = went.ids.fix.is_none()
            && went.name == came.name
            && versions.base.view.result_type(went.section, ids.base)
                == versions.fix.view.result_type(came.section, ids.fix);
        if is_same {
            (went.ids.fix, went.aspects) = (came.ids.fix, vec![Aspect::Added]);
        }
        is_same
    });
}

fn describe_member(candidate: Candidate, versions: Pair<Option<&Version<'_>>>) -> Result<Paired> {
    let Candidate { section, name, ids, aspects } = candidate;
    let members = versions.zip(ids).map(|(version, id)| Some((version?, version?.member(section, id?)?)));
    let is_metadata = |aspect: &Aspect| matches!(aspect, Aspect::Annotations | Aspect::DebugInfo);
    let only_metadata = !aspects.is_empty() && aspects.iter().all(is_metadata);
    let mut cause = match members.fix {
        Some((version, _)) if only_metadata && version.view.is_from_r8 => Cause::LineTables,
        _ if only_metadata => Cause::MovedLines,
        _ => Cause::Renamed,
    };
    if let Some(both) = members.both()
        && aspects.iter().any(|aspect| matches!(aspect, Aspect::Annotations | Aspect::Added))
    {
        let fingerprints =
            both.try_map(|(version, member)| version.view.annotations(version.class, Some((section, member.id))))?;
        cause = cause.min(annotation_cause(fingerprints, aspects.contains(&Aspect::Annotations)));
    }
    let values = members.map(|found| found.and_then(|(version, member)| version.value(section, member.id)));
    let with_content = members.map(|found| found.filter(|_| !only_metadata));
    let likeness = with_content.zip(values).try_map(|(found, value)| {
        found.map(|(version, member)| version.view.member_likeness(section, &member, value)).transpose()
    })?;
    let is_sent = aspects != [Aspect::Annotations];
    let code_size = |(version, member): (&Version<'_>, Member)| {
        CODE_HEADER_SIZE as u64 + 2 * u64::from(u32_at(version.class.dex().data(), member.code as usize + 12))
    };
    Ok(Paired {
        member: ChangedMember {
            name,
            change: Change::of(ids.base.is_some(), ids.fix.is_some()),
            cause,
            aspects: aspects.into_iter().map(aspect_name).collect(),
            old: values.base.map(String::from),
            new: values.fix.map(String::from),
        },
        likeness,
        code: with_content.map(|found| found.map_or(0, |(_, member)| member.code)),
        bytes_sent: members.fix.filter(|(_, member)| is_sent && member.code != 0).map_or(0, code_size),
    })
}

/// If the annotations are known to differ and these do not, a parameter's do.
pub(super) fn annotation_cause(Pair { base, fix }: Pair<AnnotationFingerprints>, known_to_differ: bool) -> Cause {
    if base.written != fix.written || (known_to_differ && base.all == fix.all) {
        Cause::Edit
    } else {
        Cause::Bookkeeping
    }
}
