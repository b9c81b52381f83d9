//! Decides which dex each class goes to.

use std::ptr;

use hotpatch_app::apk::DexFile;
use hotpatch_app::code::Located;
use hotpatch_app::loader::NATIVE_MULTIDEX;
use hotpatch_dex::Section;
use rustc_hash::FxHashMap;

use crate::compare::{CodeChanges, DexGroup};

const MAIN_DEX: &str = "classes.dex";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Unchanged,
    Changed,
    Added,
}

#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub class: Located<'a>,
    pub status: Status,
}

/// What one dex of the base must hold once it is patched.
pub(super) struct Home<'a> {
    pub base: &'a DexFile,
    pub classes: Vec<Placed<'a>>,
    /// Whether that is not what it holds now.
    pub differs: bool,
    /// How many of its classes the fix lacks.
    pub removed: usize,
}

pub(super) struct Placement<'a> {
    pub homes: Vec<Home<'a>>,
    /// New classes from files that have no counterpart in the base.
    pub homeless: Vec<Located<'a>>,
}

/// A class stays where the base has it, so that moving costs nothing.
pub(super) fn place<'a>(code: &CodeChanges<'_>, group: &DexGroup<'a>, min_sdk: u32) -> Placement<'a> {
    let changed: FxHashMap<&[u8], Option<Located<'a>>> =
        group.changes.iter().map(|it| (it.descriptor, it.fix)).collect();
    let mut homes: Vec<Home<'a>> = group.base.files.iter().map(|&base| Home::empty(base)).collect();
    for &class in group.base.all().iter().filter(|class| !code.loader.contains(class.descriptor())) {
        let home = &mut homes[home_of(class, group)];
        match changed.get(class.descriptor()) {
            Some(None) => home.removed += 1,
            Some(&Some(class)) => home.classes.push(Placed { class, status: Status::Changed }),
            None => home.classes.push(Placed { class, status: Status::Unchanged }),
        }
    }

    let mut homeless = Vec::new();
    let added = group.changes.iter().filter(|change| change.base.is_none() && code.is_carried(change));
    let added: Vec<Located<'a>> = added.filter_map(|change| change.fix).collect();
    for classes in added.chunk_by(|left, right| ptr::eq(left.file, right.file)) {
        match home_of_neighbours(classes[0].file, group) {
            Some(home) => {
                homes[home].classes.extend(classes.iter().map(|&class| Placed { class, status: Status::Added }))
            }
            None => homeless.extend(classes),
        }
    }

    // Dalvik skips a file that is only copied, and finds the base's no sooner than `MultiDex.install`.
    let is_needed_at_start = |Placed { class, .. }: &Placed<'a>| {
        class.file.path() != MAIN_DEX && group.fix.get(class.descriptor()).is_some_and(|it| it.file.path() == MAIN_DEX)
    };
    for home in &mut homes {
        // The names also show a second definition, which an earlier file hides.
        home.differs = home.classes.iter().any(|placed| placed.status != Status::Unchanged)
            || home.base.dex().class_names().any(|name| changed.contains_key(name) || code.loader.contains(name))
            || (min_sdk < NATIVE_MULTIDEX && home.classes.iter().any(is_needed_at_start));
    }
    Placement { homes, homeless }
}

/// Each class goes where the fix has it. That can be cheaper if a file of the base is too full for its new classes.
pub(super) fn place_as_fix<'a>(code: &CodeChanges<'_>, group: &DexGroup<'a>) -> Placement<'a> {
    let changed: FxHashMap<&[u8], bool> = group.changes.iter().map(|it| (it.descriptor, code.is_carried(it))).collect();
    let mut homes: Vec<Home<'a>> = group.base.files.iter().map(|&base| Home::empty(base)).collect();
    let mut homeless = Vec::new();
    for &class in group.fix.all() {
        let (name, in_base) = (class.descriptor(), group.base.get(class.descriptor()));
        if !changed.get(name).copied().unwrap_or(!code.loader.contains(name)) {
            continue;
        }
        let Some(home) = homes.iter_mut().find(|home| home.base.path() == class.file.path()) else {
            homeless.push(class);
            continue;
        };
        home.classes.push(match in_base.filter(|it| ptr::eq(it.file, home.base)) {
            Some(class) if !changed.contains_key(name) => Placed { class, status: Status::Unchanged },
            Some(_) => Placed { class, status: Status::Changed },
            None => Placed { class, status: Status::Added },
        });
    }
    for home in &mut homes {
        let staying = home.classes.iter().filter(|placed| placed.status != Status::Added).count();
        home.removed = home.base.dex().count(Section::Classes) as usize - staying;
        home.differs = home.removed > 0 || home.classes.iter().any(|placed| placed.status != Status::Unchanged);
    }
    Placement { homes, homeless }
}

impl<'a> Home<'a> {
    fn empty(base: &'a DexFile) -> Self {
        Self { base, classes: Vec::new(), differs: false, removed: 0 }
    }
}

/// The place among the base's files of the one that defines a class of the base.
fn home_of(class: Located<'_>, group: &DexGroup<'_>) -> usize {
    group.base.files.iter().position(|&file| ptr::eq(file, class.file)).unwrap_or(0)
}

/// Where most classes of a file of the fix were. New ones share most strings and ids with those.
fn home_of_neighbours(file: &DexFile, group: &DexGroup<'_>) -> Option<usize> {
    let mut neighbours = vec![0; group.base.files.len()];
    for class in file.dex().class_names().filter_map(|name| group.base.get(name)) {
        neighbours[home_of(class, group)] += 1;
    }
    let most = (0..neighbours.len()).filter(|&home| neighbours[home] > 0).max_by_key(|&home| neighbours[home]);
    most.or_else(|| group.base.files.iter().position(|base| base.path() == file.path()))
}
