//! Which classes differ, wherever each build put them.

use hotpatch_dex::Print;
use hotpatch_dex::compare::{Aspect, BuildAnnotations, Difference, Subject, differences};
use hotpatch_res::Manifest;
use rayon::prelude::*;

use super::code::{Located, Unit};
use crate::Result;
use crate::pair::Pair;

/// It changes with any edit of a Kotlin class, and describes what is compared anyway.
const KOTLIN_METADATA: &[u8] = b"Lkotlin/Metadata;";

/// A class that was added, changed or removed.
pub(crate) struct ClassChange<'a> {
    pub descriptor: &'a [u8],
    pub old: Option<Located<'a>>,
    pub new: Option<Located<'a>>,
    /// Empty unless both versions exist.
    pub differences: Vec<Difference>,
}

impl ClassChange<'_> {
    /// Whether both versions exist and would link or run differently.
    pub fn changes_behaviour(&self) -> bool {
        self.differences
            .iter()
            .any(|it| !matches!(it.aspect, Aspect::Annotations | Aspect::DebugInfo | Aspect::SourceFile))
    }

    pub fn changes_visible_annotations(&self) -> Result<bool> {
        let Some(class) = Pair { base: self.old, fix: self.new }.both() else { return Ok(false) };
        for difference in self.differences.iter().filter(|it| it.aspect == Aspect::Annotations) {
            if visible_annotations_differ(class, difference.subject)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Those that reflection shows, on the class or on one member.
pub(crate) fn visible_annotations_differ(class: Pair<Located<'_>>, subject: Subject) -> Result<bool> {
    let member = match subject {
        Subject::Class => Pair::default(),
        Subject::Member { section, old, new } => Pair { base: old, fix: new }.map(|id| Some((section, id?))),
    };
    let prints = class.zip(member).try_map(|(class, member)| {
        let all = class.class()?.annotations(member).map_err(|error| class.file.damaged(error))?;
        let visible =
            all.into_iter().filter(|it| it.is_visible && class.file.dex.descriptor(it.type_index) != KOTLIN_METADATA);
        Ok(visible.map(|annotation| annotation.print).collect::<Vec<Print>>())
    })?;
    Ok(!prints.agree())
}

/// The installed manifest decides whether reflection shows annotations of build visibility.
pub(crate) fn build_annotations(installed: &Manifest) -> BuildAnnotations {
    if installed.target_sdk > 23 { BuildAnnotations::Ignore } else { BuildAnnotations::Count }
}

/// In the new APK's order, then the removed ones.
pub(crate) fn changed_classes<'a>(unit: &Unit<'a>, build: BuildAnnotations) -> Result<Vec<ClassChange<'a>>> {
    let (old, new) = (&unit.old, &unit.new);
    let differing = [(old, new), (new, old)].map(|(own, other)| own.files.iter().filter(|file| !other.has_file(file)));
    let differing: Vec<_> = differing.into_iter().flatten().collect();
    let catalogs: Vec<_> = differing.par_iter().with_max_len(1).map(|file| file.catalog()).collect();
    catalogs.into_iter().try_for_each(|catalog| catalog.map(drop))?;

    let present = new.all().par_iter().map(|&after| {
        let descriptor = after.descriptor();
        let before = old.get(descriptor);
        let differences = match before {
            Some(before) if !before.is(&after) => {
                differences(before.class()?, after.class()?, build).map_err(|error| after.file.damaged(error))?
            }
            _ => Vec::new(),
        };
        let changed = before.is_none() || !differences.is_empty();
        Ok(changed.then_some(ClassChange { descriptor, old: before, new: Some(after), differences }))
    });
    let mut changes: Vec<_> = present.filter_map(Result::transpose).collect::<Result<_>>()?;
    for &before in old.all() {
        let descriptor = before.descriptor();
        if new.get(descriptor).is_none() {
            changes.push(ClassChange { descriptor, old: Some(before), new: None, differences: Vec::new() });
        }
    }
    Ok(changes)
}
