//! The id that each resource of the fix has in the patched app.

use hotpatch_res::{Resource, ResourceId, Table};
use rustc_hash::FxHashMap;

/// A resource of the fix, with the base's of that name.
#[derive(Clone, Copy)]
pub struct ResourcePair<'a> {
    pub base: Option<&'a Resource<'a>>,
    pub fix: &'a Resource<'a>,
}

#[derive(Default)]
pub struct Renumbering {
    /// Only those that differ.
    ids: FxHashMap<u32, u32>,
    /// For each id of the fix, the base's id of that resource.
    base_ids: FxHashMap<u32, u32>,
    /// The reverse. `None` for a resource that the fix lacks.
    fix_ids: FxHashMap<u32, Option<u32>>,
}

impl Renumbering {
    /// Changes no id yet.
    pub fn between(base: &Table<'_>, pairs: &[ResourcePair<'_>]) -> Self {
        let base_ids: FxHashMap<u32, u32> = pairs.iter().filter_map(|it| Some((it.fix.id.0, it.base?.id.0))).collect();
        let mut fix_ids: FxHashMap<u32, Option<u32>> = base.resources().map(|it| (it.id.0, None)).collect();
        fix_ids.extend(base_ids.iter().map(|(&fix, &base)| (base, Some(fix))));
        Self { base_ids, fix_ids, ..Self::default() }
    }

    /// The base's id of the resource that has this one in the fix.
    pub(super) fn in_base(&self, id: u32) -> Option<u32> {
        self.base_ids.get(&id).copied()
    }

    /// The fix's id of the resource that has this one in the base.
    pub(super) fn in_fix(&self, id: u32) -> Option<u32> {
        self.fix_ids.get(&id).copied().flatten()
    }

    pub(super) fn was_an_id(&self, number: u32) -> bool {
        self.fix_ids.contains_key(&number)
    }

    pub fn set(&mut self, fix: ResourceId, patched: ResourceId) {
        if fix != patched {
            self.ids.insert(fix.0, patched.0);
        }
    }

    /// For each id of the fix that changes, the patched app's.
    pub fn changed(&self) -> &FxHashMap<u32, u32> {
        &self.ids
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// Any other number stays as it is.
    pub fn number(&self, number: u32) -> u32 {
        self.ids.get(&number).copied().unwrap_or(number)
    }

    pub fn id(&self, id: ResourceId) -> ResourceId {
        ResourceId(self.number(id.0))
    }
}
