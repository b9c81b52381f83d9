//! The id that each resource of the new APK has in the patched app.

use hotpatch_res::ResourceId;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Renumbering {
    /// Only those that differ.
    ids: FxHashMap<u32, u32>,
    /// The resources that the base has under one id, and the patched app under another.
    pub moved: Vec<String>,
}

impl Renumbering {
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
