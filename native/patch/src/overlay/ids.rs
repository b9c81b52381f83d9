//! The id that each resource of the new APK has in the patched app.

use hotpatch_res::{Resource, ResourceId, Table};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Renumbering {
    /// Only those that differ.
    ids: FxHashMap<u32, u32>,
    /// For each id of the new APK, the base's id of that resource.
    base_ids: FxHashMap<u32, u32>,
    /// The reverse. `None` for a resource that the new APK lacks.
    fix_ids: FxHashMap<u32, Option<u32>>,
    /// The resources that the base has under one id, and the patched app under another.
    pub moved: Vec<String>,
}

impl Renumbering {
    /// Changes no id yet. `pairs` has each resource of the new APK, with the base's of that name.
    pub(super) fn between(base: &Table<'_>, pairs: &[(Option<&Resource<'_>>, &Resource<'_>)]) -> Self {
        let base_ids: FxHashMap<u32, u32> =
            pairs.iter().filter_map(|&(old, new)| Some((new.id.0, old?.id.0))).collect();
        let mut fix_ids: FxHashMap<u32, Option<u32>> = base.resources().map(|it| (it.id.0, None)).collect();
        fix_ids.extend(base_ids.iter().map(|(&fix, &base)| (base, Some(fix))));
        Self { base_ids, fix_ids, ..Self::default() }
    }

    /// The base's id of the resource that has this one in the new APK.
    pub(super) fn in_base(&self, id: u32) -> Option<u32> {
        self.base_ids.get(&id).copied()
    }

    /// The new APK's id of the resource that has this one in the base.
    pub(super) fn in_fix(&self, id: u32) -> Option<u32> {
        self.fix_ids.get(&id).copied().flatten()
    }

    pub(super) fn was_an_id(&self, number: u32) -> bool {
        self.fix_ids.contains_key(&number)
    }

    pub(super) fn set(&mut self, new: ResourceId, patched: ResourceId) {
        if new != patched {
            self.ids.insert(new.0, patched.0);
        }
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
