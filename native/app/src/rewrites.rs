//! The ways in which a patched app is meant to differ from the fix.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

/// All that the pipeline changed in the fix, as plain data. The verifier allows for these and for nothing else, so a
/// new transform must declare its work here.
#[derive(Clone, Debug, Default)]
pub struct Rewrites {
    /// For a class's descriptor in the fix, its descriptor in the patched app.
    pub renamed_classes: BTreeMap<Vec<u8>, Vec<u8>>,
    /// Supertypes of loader classes that the patch leaves to the base, as it does the loader.
    pub shared_supertypes: BTreeSet<Vec<u8>>,
    /// Whether the patched app keeps the base's resources, with those of an overlay on top.
    pub is_overlay: bool,
    /// For a resource's id in the fix, its id in the patched app. Only those that differ.
    pub resource_ids: FxHashMap<u32, u32>,
    pub plain_numbers: BTreeSet<PlainNumber>,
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
        !self.renamed_classes.is_empty() || !self.resource_ids.is_empty()
    }
}
