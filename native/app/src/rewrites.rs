//! The ways in which a patched app is meant to differ from the fix.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_mapping::Renaming;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// All that the pipeline changed in the fix, as plain data. The verifier allows for these and for nothing else, so a
/// new transform must declare its work here.
#[derive(Clone, Debug, Default)]
pub struct Rewrites {
    /// It comes first, so the other fields know a class by the name that this gives it.
    pub alignment: Alignment,
    /// For a class of which the patched code gets a copy, the descriptor of that.
    pub renamed_classes: BTreeMap<Vec<u8>, Vec<u8>>,
    /// Supertypes of loader classes that the patch leaves to the base, as it does the loader.
    pub shared_supertypes: BTreeSet<Vec<u8>>,
    /// Whether the patched app keeps the base's resources, with those of an overlay on top.
    pub is_overlay: bool,
    /// For a resource's id in the fix, its id in the patched app. Only those that differ.
    pub resource_ids: FxHashMap<u32, u32>,
    pub plain_numbers: BTreeSet<PlainNumber>,
}

/// The names that the fix takes from the base.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Alignment {
    pub names: Renaming,
    /// R8 gives all classes one source file, which may hold a hash of the build. The fix's, and then the base's.
    pub source_file: Option<(String, String)>,
}

impl Alignment {
    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.source_file.is_none()
    }

    /// The descriptor that a class of the fix has once it is aligned.
    pub fn descriptor<'a>(&'a self, in_fix: &'a [u8]) -> &'a [u8] {
        self.names.descriptor(in_fix).unwrap_or(in_fix)
    }
}

/// A number in the fix's code that merely equals one of the changed ids, and so may stay as it is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PlainNumber {
    pub number: u32,
    /// The descriptor of the class that holds it. `None` stands for any class.
    pub class: Option<Vec<u8>>,
}

impl Rewrites {
    pub fn changes_code(&self) -> bool {
        !self.alignment.is_empty() || !self.renamed_classes.is_empty() || !self.resource_ids.is_empty()
    }

    /// The alignment and the copies as one step, from the fix to the patched app.
    pub fn renaming(&self) -> Renaming {
        let mut all = self.alignment.names.clone();
        let text = |descriptor: &[u8]| String::from_utf8_lossy(descriptor).into_owned();
        for (aligned, copy) in &self.renamed_classes {
            let in_fix = self.alignment.names.descriptors().find(|(_, new)| new == aligned);
            all.classes.entry(text(in_fix.map_or(aligned, |(old, _)| old))).or_default().descriptor = Some(text(copy));
        }
        all
    }
}
