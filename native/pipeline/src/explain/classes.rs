//! The changed classes under their original names, each change with its cause.

use std::collections::BTreeMap;
use std::ptr;

use hotpatch_app::apk::Apk;
use hotpatch_app::code::{Located, OriginalNames};
use hotpatch_app::{Pair, Result};
use hotpatch_dex::compare::{Aspect, BuildAnnotations, Difference, Subject, differences};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::listings::{Listed, encode_listings};
use super::members::{Paired, Version, annotation_cause, aspect_name, pair_members};
use super::report::{Cause, Change, ChangedClass};
use super::view::View;
use crate::compare::{Changes, ClassChange, build_annotations};

#[derive(Default)]
pub(super) struct DescribedClasses {
    pub classes: Vec<ChangedClass>,
    pub bytes: BTreeMap<Cause, u64>,
    /// JSON for the page.
    pub listings: Vec<u8>,
}

/// One version of a changed class.
#[derive(Clone, Copy)]
struct Seen<'a> {
    /// The place of its file's view.
    view: usize,
    class: Located<'a>,
    change: &'a ClassChange<'a>,
}

/// A changed class, before it is known whether its content merely moved.
struct Draft {
    class: ChangedClass,
    views: Pair<usize>,
    likeness: Pair<Option<u64>>,
    members: Vec<Paired>,
}

pub(super) fn describe_classes(changes: &Changes<'_>) -> Result<DescribedClasses> {
    let carried: Vec<&ClassChange<'_>> = changes.code.iter().flat_map(|code| code.changes()).collect();
    if carried.is_empty() {
        return Ok(DescribedClasses::default());
    }
    let changed: FxHashSet<&[u8]> = carried.iter().map(|change| change.descriptor).collect();
    let mappings = changes.names.try_map_in_parallel(OriginalNames::mapping)?;
    let versions: Pair<Vec<_>> = Pair {
        base: carried.iter().filter_map(|&change| Some((change.base?, change))).collect(),
        fix: carried.iter().filter_map(|&change| Some((change.fix?, change))).collect(),
    };
    let synthetic: Pair<FxHashSet<&[u8]>> = versions.as_ref().map(|classes| {
        classes.iter().filter(|(class, _)| class.is_synthetic()).map(|(class, _)| class.descriptor()).collect()
    });

    let mut views: Vec<View<'_>> = Vec::new();
    let seen = versions.zip(mappings).zip(synthetic.as_ref()).try_map(|((classes, mapping), synthetic)| {
        let (first, mut seen) = (views.len(), Vec::new());
        for (class, change) in classes {
            let known = (first..views.len()).find(|&view| ptr::eq(views[view].file, class.file));
            seen.push(Seen { view: known.unwrap_or(views.len()), class, change });
            if known.is_none() {
                views.push(View::new(class.file, mapping, &changed, synthetic)?);
            }
        }
        Ok(seen)
    })?;
    let original_name = |it: &Seen<'_>| views[it.view].type_name(it.class.file.dex().class_def(it.class.index).class);
    let by_name: FxHashMap<&str, _> = seen.by_key(original_name);

    let build = build_annotations(&changes.base.manifest);
    let drafts = Vec::from_iter(by_name).into_par_iter().map(|(name, seen)| draft(name, seen, &views, build));
    let mut drafts = drafts.collect::<Result<Vec<_>>>()?;
    mark_edits(&mut drafts);
    // The app's own classes come before its libraries'.
    let own = own_package(changes.base);
    let rank = |it: &Draft| (it.class.cause, !it.class.name.starts_with(&own));
    drafts.sort_unstable_by(|a, b| (rank(a), &a.class.name).cmp(&(rank(b), &b.class.name)));
    finish(drafts, &views)
}

/// The first two parts of the application's package, such as `com.example.`.
fn own_package(apk: &Apk) -> String {
    let of_application = apk.manifest.application_class.as_deref().and_then(|class| class.rsplit_once('.'));
    let package = of_application.map_or(&*apk.manifest.package, |(package, _)| package);
    package.split('.').take(2).flat_map(|part| [part, "."]).collect()
}

fn finish(drafts: Vec<Draft>, views: &[View<'_>]) -> Result<DescribedClasses> {
    let (mut described, mut listed) = (DescribedClasses::default(), Vec::new());
    for (index, mut draft) in drafts.into_iter().enumerate() {
        for (place, paired) in draft.members.into_iter().enumerate() {
            *described.bytes.entry(paired.member.cause).or_default() += paired.bytes_sent;
            for (version, (file, offset)) in draft.views.zip(paired.code).into_iter().enumerate() {
                if offset != 0 {
                    listed.push(Listed { file, member: [index, place, version], offset });
                }
            }
            draft.class.members.push(paired.member);
        }
        described.classes.push(draft.class);
    }
    described.listings = encode_listings(views, &listed)?;
    Ok(described)
}

fn draft(name: &str, seen: Pair<Option<Seen<'_>>>, views: &[View<'_>], build: BuildAnnotations) -> Result<Draft> {
    let versions = seen.try_map(|seen| seen.map(|it| Version::new(&views[it.view], it.class.index)).transpose())?;
    let versions = versions.as_ref().map(Option::as_ref);
    let compared;
    let found: &[Difference] = match seen.both().zip(versions.both()) {
        Some((seen, _)) if ptr::eq(seen.base.change, seen.fix.change) => &seen.fix.change.differences,
        Some((_, Pair { base, fix })) => {
            compared = differences(base.class, fix.class, build).map_err(|error| fix.view.file.damaged(error))?;
            &compared
        }
        None => &[],
    };
    let mut aspects: Vec<Aspect> = found.iter().filter(|it| it.subject == Subject::Class).map(|it| it.aspect).collect();
    let mut cause = if aspects.is_empty() { Cause::LineTables } else { Cause::Bookkeeping };
    if let Some(both) = versions.both() {
        if !both.map(|version| version.class.descriptor()).agree() {
            aspects.push(Aspect::Added);
        }
        if aspects.contains(&Aspect::Annotations) {
            cause = annotation_cause(both.try_map(|version| version.view.annotations(version.class, None))?, true);
        }
    }
    let change = Change::of(versions.base.is_some(), versions.fix.is_some());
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
        views: seen.map(|seen| seen.map_or(0, |it| it.view)),
        likeness: versions.map(|version| version.filter(|_| is_declared_anew).map(likeness)),
        members: pair_members(versions, found)?,
    })
}

/// What only one APK has, under whatever name, is an edit.
fn mark_edits(drafts: &mut [Draft]) {
    let mut known = Pair::<FxHashSet<u64>>::default();
    for likeness in drafts.iter().flat_map(|draft| draft.members.iter().map(|it| it.likeness).chain([draft.likeness])) {
        known.base.extend(likeness.base);
        known.fix.extend(likeness.fix);
    }
    let is_edit = |likeness: Pair<Option<u64>>| {
        likeness.base.is_some_and(|it| !known.fix.contains(&it))
            || likeness.fix.is_some_and(|it| !known.base.contains(&it))
    };
    for Draft { class, likeness, members, .. } in drafts {
        let is_ids = class.name.rsplit('.').next().is_some_and(|it| it == "R" || it.starts_with("R$"));
        let edit = if is_ids { Cause::MovedIds } else { Cause::Edit };
        members.iter_mut().filter(|it| is_edit(it.likeness)).for_each(|it| it.member.cause = edit);
        members.sort_by_key(|it| it.member.cause);
        let causes = members.first().map(|it| it.member.cause).into_iter().chain(is_edit(*likeness).then_some(edit));
        class.cause = causes.fold(class.cause, Cause::min);
    }
}
