//! Seeded choices. Each has a name and depends on no other, so that an edit is one of them made otherwise.

use std::cell::RefCell;
use std::collections::BTreeSet;

use xxhash_rust::xxh3::xxh3_64_with_seed;

pub struct Choices {
    seed: u64,
    edited: BTreeSet<String>,
    asked: RefCell<BTreeSet<String>>,
}

impl Choices {
    pub fn new(seed: u64) -> Self {
        Self { seed, edited: BTreeSet::new(), asked: RefCell::default() }
    }

    /// A choice that no edit changes, from 0 to `count - 1`.
    pub fn fixed(&self, name: &str, count: usize) -> usize {
        (xxh3_64_with_seed(name.as_bytes(), self.seed) % count as u64) as usize
    }

    pub fn number(&self, name: &str, count: usize) -> usize {
        self.asked.borrow_mut().insert(name.into());
        let shift = if self.edited.contains(name) { 1 + self.fixed(&format!("shift {name}"), count - 1) } else { 0 };
        (self.fixed(name, count) + shift) % count
    }

    pub fn one_of<'a>(&self, name: &str, options: &[&'a str]) -> &'a str {
        options[self.number(name, options.len())]
    }

    /// The same choices, but for one to three of those that were asked for.
    pub fn edited(&self) -> Self {
        let asked = Vec::from_iter(self.asked.borrow().iter().cloned());
        let edited =
            (0..=self.fixed("edits", 3)).map(|edit| asked[self.fixed(&format!("edit {edit}"), asked.len())].clone());
        Self { edited: edited.collect(), ..Self::new(self.seed) }
    }

    pub fn edits(&self) -> &BTreeSet<String> {
        &self.edited
    }
}
