//! Decides which dex each class goes to. A class stays where the base has it, so that moving costs nothing.

use std::ptr;

use rustc_hash::FxHashMap;

use crate::check::boundary::NATIVE_MULTIDEX;
use crate::compare::app_code::{CodeComparison, ComparedUnit};
use crate::compare::code::Located;
use crate::open::DexFile;

const MAIN_DEX: &str = "classes.dex";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Unchanged,
    Changed,
    Added,
}

/// What one dex of the base must hold once it is patched.
pub(super) struct Home<'a> {
    pub base: &'a DexFile<'a>,
    pub classes: Vec<(Located<'a>, Status)>,
    /// Whether that is not what it holds now.
    pub differs: bool,
    /// How many of its classes the new APK lacks.
    pub removed: usize,
}

pub(super) struct Placement<'a> {
    pub homes: Vec<Home<'a>>,
    /// New classes from files that have no counterpart in the base.
    pub homeless: Vec<Located<'a>>,
}

pub(super) fn place<'a>(code: &CodeComparison<'a>, (unit, changes): &ComparedUnit<'a>, min_sdk: u32) -> Placement<'a> {
    let loader = &code.loader;
    let changed: FxHashMap<&[u8], Option<Located<'a>>> = changes.iter().map(|it| (it.descriptor, it.new)).collect();
    let mut homes: Vec<Home<'a>> =
        unit.old.files.iter().map(|&base| Home { base, classes: Vec::new(), differs: false, removed: 0 }).collect();
    let home_of = |class: &Located<'a>| unit.old.files.iter().position(|&file| ptr::eq(file, class.file)).unwrap_or(0);

    for &class in unit.old.all() {
        let (home, descriptor) = (&mut homes[home_of(&class)], class.descriptor());
        match changed.get(descriptor) {
            _ if loader.contains(descriptor) => {}
            Some(None) => home.removed += 1,
            Some(&Some(new)) => home.classes.push((new, Status::Changed)),
            None => home.classes.push((class, Status::Unchanged)),
        }
    }

    let mut homeless = Vec::new();
    let added = changes.iter().filter(|it| it.old.is_none() && code.is_carried(it));
    let added: Vec<Located<'a>> = added.filter_map(|change| change.new).collect();
    for group in added.chunk_by(|left, right| ptr::eq(left.file, right.file)) {
        // They share most strings and ids with their neighbours in the new file.
        let mut neighbours = vec![0; homes.len()];
        group[0]
            .file
            .dex
            .class_names()
            .filter_map(|name| unit.old.get(name))
            .for_each(|old| neighbours[home_of(&old)] += 1);
        let namesake = || homes.iter().position(|home| home.base.path == group[0].file.path);
        match (0..homes.len())
            .filter(|&home| neighbours[home] > 0)
            .max_by_key(|&home| neighbours[home])
            .or_else(namesake)
        {
            Some(home) => homes[home].classes.extend(group.iter().map(|&class| (class, Status::Added))),
            None => homeless.extend(group),
        }
    }

    for home in &mut homes {
        let stays = home.classes.iter().filter(|(_, status)| *status == Status::Unchanged).count();
        let holds_loader = || home.base.dex.class_names().any(|name| loader.contains(name));
        // Dalvik skips a file that is only copied, and finds the base's no sooner than `MultiDex.install`.
        let is_needed_at_start = |(class, _): &(Located<'a>, Status)| {
            class.file.path != MAIN_DEX && unit.new.get(class.descriptor()).is_some_and(|it| it.file.path == MAIN_DEX)
        };
        home.differs = stays < home.classes.len()
            || home.removed > 0
            || has_replaced_class(home, &changed)
            || holds_loader()
            || (min_sdk < NATIVE_MULTIDEX && home.classes.iter().any(is_needed_at_start));
    }
    Placement { homes, homeless }
}

/// Also true of a second definition, which an earlier file hides.
fn has_replaced_class(home: &Home<'_>, changed: &FxHashMap<&[u8], Option<Located<'_>>>) -> bool {
    home.base.dex.class_names().any(|name| changed.contains_key(name))
}
