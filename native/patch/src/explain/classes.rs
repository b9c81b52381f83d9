//! The changed classes under their original names, each change with its cause.

use std::collections::BTreeMap;
use std::ptr;

use hotpatch_dex::compare::{Aspect, BuildAnnotations, Difference, Subject, differences};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::listings::{self, Body};
use super::members::{Paired, Version, annotation_cause, aspect_name, pair};
use super::view::View;
use crate::Result;
use crate::compare::classes::{ClassChange, build_annotations};
use crate::compare::code::Located;
use crate::pipeline::Comparison;
use crate::report::{Cause, Change, ChangedClass};

#[derive(Default)]
pub(super) struct Code {
    pub classes: Vec<ChangedClass>,
    pub bytes: BTreeMap<Cause, u64>,
    /// JSON for the page.
    pub listings: Vec<u8>,
}

/// One side of a class: its view's place, and the change that it is part of.
type Side<'a> = (usize, Located<'a>, &'a ClassChange<'a>);

struct Draft {
    class: ChangedClass,
    files: [usize; 2],
    likeness: [Option<u64>; 2],
    members: Vec<Paired>,
}

pub(super) fn explain(comparison: &Comparison<'_>) -> Result<Code> {
    let changes: Vec<&ClassChange<'_>> = comparison.code.iter().flat_map(|code| code.changes()).collect();
    if changes.is_empty() {
        return Ok(Code::default());
    }
    let changed: FxHashSet<&[u8]> = changes.iter().map(|it| it.descriptor).collect();
    let [old_names, new_names] = &comparison.settings.names;
    let mappings = rayon::join(|| old_names.mapping(), || new_names.mapping());
    let mappings = [mappings.0?, mappings.1?];
    let synthetic: [FxHashSet<&[u8]>; 2] = [0, 1].map(|side| {
        let classes = changes.iter().filter_map(|it| [it.old, it.new][side]);
        classes.filter(Located::is_synthetic).map(|it| it.descriptor()).collect()
    });

    let mut views: Vec<View<'_>> = Vec::new();
    let mut placed = Vec::new();
    for side in 0..2 {
        let first = views.len();
        for (class, &change) in changes.iter().filter_map(|it| Some(([it.old, it.new][side]?, it))) {
            let known = (first..views.len()).find(|&file| ptr::addr_eq(views[file].file, class.file));
            placed.push((side, (known.unwrap_or(views.len()), class, change)));
            if known.is_none() {
                views.push(View::new(class.file, mappings[side], [&changed, &synthetic[side]])?);
            }
        }
    }
    let mut by_name: FxHashMap<&str, [Option<Side<'_>>; 2]> = FxHashMap::default();
    for (side, place @ (file, class, _)) in placed {
        by_name.entry(views[file].type_name(class.file.dex.class_def(class.index).class)).or_default()[side] =
            Some(place);
    }

    let build = build_annotations(&comparison.old.manifest);
    let drafts = Vec::from_iter(by_name).into_par_iter().map(|(name, sides)| draft(name, sides, &views, build));
    let mut drafts = drafts.collect::<Result<Vec<_>>>()?;
    settle_causes(&mut drafts);
    // The app's own classes come before its libraries'.
    let manifest = &comparison.old.manifest;
    let own =
        manifest.application_class.as_deref().and_then(|it| it.rsplit_once('.')).map_or(&*manifest.package, |it| it.0);
    let own: String = own.split('.').take(2).flat_map(|it| [it, "."]).collect();
    let rank = |it: &Draft| (it.class.cause, !it.class.name.starts_with(&own));
    drafts.sort_unstable_by(|a, b| (rank(a), &a.class.name).cmp(&(rank(b), &b.class.name)));

    let (mut code, mut bodies) = (Code::default(), Vec::new());
    for (index, Draft { mut class, files, members, .. }) in drafts.into_iter().enumerate() {
        for (place, paired) in members.into_iter().enumerate() {
            *code.bytes.entry(paired.member.cause).or_default() += paired.bytes_sent;
            let sides = (0..2).filter(|&side| paired.code[side] != 0);
            bodies.extend(sides.map(|side| Body {
                file: files[side],
                member: [index, place, side],
                offset: paired.code[side],
            }));
            class.members.push(paired.member);
        }
        code.classes.push(class);
    }
    code.listings = listings::encode(&views, &bodies)?;
    Ok(code)
}

fn draft(name: &str, sides: [Option<Side<'_>>; 2], views: &[View<'_>], build: BuildAnnotations) -> Result<Draft> {
    let version = |side: usize| sides[side].map(|(file, class, _)| Version::new(views, file, class.index)).transpose();
    let versions = [version(0)?, version(1)?];
    let compared;
    let found: &[Difference] = match (sides, &versions) {
        ([Some((.., before)), Some((.., after))], _) if ptr::eq(before, after) => &after.differences,
        (_, [Some(old), Some(new)]) => {
            compared = differences(old.class, new.class, build).map_err(|error| new.view.file.damaged(error))?;
            &compared
        }
        _ => &[],
    };
    let mut aspects: Vec<Aspect> = found.iter().filter(|it| it.subject == Subject::Class).map(|it| it.aspect).collect();
    let mut cause = if aspects.is_empty() { Cause::LineTables } else { Cause::Bookkeeping };
    if let [Some(old), Some(new)] = &versions {
        aspects.extend((old.class.descriptor() != new.class.descriptor()).then_some(Aspect::Added));
        if aspects.contains(&Aspect::Annotations) {
            cause = annotation_cause(
                [old.view.annotations(old.class, None)?, new.view.annotations(new.class, None)?],
                true,
            );
        }
    }
    let change = Change::of(versions[0].is_some(), versions[1].is_some());
    let is_declared_anew =
        change != Change::Changed || aspects.iter().any(|it| !matches!(it, Aspect::Annotations | Aspect::SourceFile));
    let likeness = |it: &Version<'_>| it.view.class_likeness(it.class);
    Ok(Draft {
        class: ChangedClass {
            name: name.into(),
            change,
            cause: if is_declared_anew { cause.min(Cause::Renamed) } else { cause },
            aspects: aspects.into_iter().map(aspect_name).collect(),
            members: Vec::new(),
        },
        files: versions.each_ref().map(|version| version.as_ref().map_or(0, |it| it.file)),
        likeness: versions.each_ref().map(|version| version.as_ref().filter(|_| is_declared_anew).map(likeness)),
        members: pair(&versions, found)?,
    })
}

/// What only one APK has, under whatever name, is an edit.
fn settle_causes(drafts: &mut [Draft]) {
    let all = || drafts.iter().flat_map(|draft| draft.members.iter().map(|it| it.likeness).chain([draft.likeness]));
    let known: [FxHashSet<u64>; 2] = [0, 1].map(|side| all().filter_map(|likeness| likeness[side]).collect());
    let is_edit =
        |likeness: [Option<u64>; 2]| (0..2).any(|side| likeness[side].is_some_and(|it| !known[1 - side].contains(&it)));
    for Draft { class, likeness, members, .. } in drafts {
        let is_ids = class.name.rsplit('.').next().is_some_and(|it| it == "R" || it.starts_with("R$"));
        let edit = if is_ids { Cause::MovedIds } else { Cause::Edit };
        members.iter_mut().filter(|it| is_edit(it.likeness)).for_each(|it| it.member.cause = edit);
        members.sort_by_key(|it| it.member.cause);
        let causes = members.first().map(|it| it.member.cause).into_iter().chain(is_edit(*likeness).then_some(edit));
        class.cause = causes.fold(class.cause, Cause::min);
    }
}
