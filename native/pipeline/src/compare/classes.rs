//! Which classes differ, wherever each build put them.

use hotpatch_app::code::{Classes, Located};
use hotpatch_app::{Pair, Result};
use hotpatch_dex::Fingerprint;
use hotpatch_dex::compare::{Aspect, BuildAnnotations, Difference, Subject, differences};
use hotpatch_res::Manifest;
use rayon::prelude::*;

/// It changes with any edit of a Kotlin class, and describes what is compared anyway.
const KOTLIN_METADATA: &[u8] = b"Lkotlin/Metadata;";

/// Dex files that are loaded together, in both APKs.
pub struct DexGroup<'a> {
    pub base: Classes<'a>,
    pub fix: Classes<'a>,
    /// In the fix's order, and then the removed ones.
    pub changes: Vec<ClassChange<'a>>,
}

impl<'a> DexGroup<'a> {
    pub fn compare(Pair { base, fix }: Pair<Classes<'a>>, installed: &Manifest) -> Result<Self> {
        let changes = changed_classes(&base, &fix, build_annotations(installed))?;
        Ok(Self { base, fix, changes })
    }
}

/// A class that was added, changed or removed.
pub struct ClassChange<'a> {
    pub descriptor: &'a [u8],
    pub base: Option<Located<'a>>,
    pub fix: Option<Located<'a>>,
    /// Empty unless both versions exist.
    pub differences: Vec<Difference>,
}

impl<'a> ClassChange<'a> {
    pub fn versions(&self) -> Pair<Option<Located<'a>>> {
        Pair { base: self.base, fix: self.fix }
    }

    /// Whether both versions exist and would link or run differently.
    pub fn changes_behaviour(&self) -> bool {
        self.differences
            .iter()
            .any(|it| !matches!(it.aspect, Aspect::Annotations | Aspect::DebugInfo | Aspect::SourceFile))
    }

    pub fn changes_visible_annotations(&self) -> Result<bool> {
        let Some(class) = self.versions().both() else { return Ok(false) };
        for difference in self.differences.iter().filter(|it| it.aspect == Aspect::Annotations) {
            if visible_annotations_differ(class, difference.subject)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Those that reflection shows, on the class or on one member.
pub fn visible_annotations_differ(class: Pair<Located<'_>>, subject: Subject) -> Result<bool> {
    let member = match subject {
        Subject::Class => Pair::default(),
        Subject::Member { section, old: base, new: fix } => Pair { base, fix }.map(|id| Some((section, id?))),
    };
    let fingerprints = class.zip(member).try_map(|(class, member)| {
        let all = class.class()?.annotations(member).map_err(|error| class.file.damaged(error))?;
        let visible =
            all.into_iter().filter(|it| it.is_visible && class.file.dex().descriptor(it.type_index) != KOTLIN_METADATA);
        Ok(visible.map(|annotation| annotation.print).collect::<Vec<Fingerprint>>())
    })?;
    Ok(!fingerprints.agree())
}

/// The installed manifest decides whether reflection shows annotations of build visibility.
pub fn build_annotations(installed: &Manifest) -> BuildAnnotations {
    if installed.target_sdk > 23 { BuildAnnotations::Ignore } else { BuildAnnotations::Count }
}

fn changed_classes<'a>(base: &Classes<'a>, fix: &Classes<'a>, build: BuildAnnotations) -> Result<Vec<ClassChange<'a>>> {
    // Cataloguing a file is the largest single task, so those start first, side by side.
    let only_in_base = base.files.iter().filter(|file| !fix.has_file(file));
    let differing: Vec<_> = only_in_base.chain(fix.files.iter().filter(|file| !base.has_file(file))).collect();
    let catalogs: Vec<_> = differing.par_iter().with_max_len(1).map(|file| file.catalog()).collect();
    catalogs.into_iter().try_for_each(|catalog| catalog.map(drop))?;

    let present = fix.all().par_iter().map(|&after| {
        let descriptor = after.descriptor();
        let before = base.get(descriptor);
        let differences = match before {
            Some(before) if !before.is(&after) => {
                differences(before.class()?, after.class()?, build).map_err(|error| after.file.damaged(error))?
            }
            _ => Vec::new(),
        };
        let changed = before.is_none() || !differences.is_empty();
        Ok(changed.then_some(ClassChange { descriptor, base: before, fix: Some(after), differences }))
    });
    let mut changes: Vec<_> = present.filter_map(Result::transpose).collect::<Result<_>>()?;
    for &before in base.all() {
        let descriptor = before.descriptor();
        if fix.get(descriptor).is_none() {
            changes.push(ClassChange { descriptor, base: Some(before), fix: None, differences: Vec::new() });
        }
    }
    Ok(changes)
}
