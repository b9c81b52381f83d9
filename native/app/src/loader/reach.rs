//! The code that can run from some starting points, and the classes that it needs.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_dex::{Section, Use};

use crate::code::{Located, Method};
use crate::flow::{Known, loads_library};

/// A method that can run, with what is known when it does.
pub struct Run<'a> {
    pub method: Method<'a>,
    pub known: Known,
    /// What its code names, less the branches that `known` rules out.
    pub uses: Vec<Use>,
    /// The run before it on a shortest way from a starting point.
    pub cause: Option<usize>,
    /// The runs that it starts.
    pub leads_to: Vec<usize>,
}

pub struct Reached<'a> {
    pub class: Located<'a>,
    /// The first class found to need it.
    pub user: Located<'a>,
    /// The first run that needs it. `None` if a declaration does, or Android itself.
    pub cause: Option<usize>,
    /// Whether nothing is done with it but calling static methods.
    pub is_only_called: bool,
    pub is_instantiated: bool,
    /// Whether reflection or Android may call any of its methods.
    pub is_exposed: bool,
}

#[derive(Default)]
pub struct Reach<'a> {
    pub runs: Vec<Run<'a>>,
    /// Loader classes are not among them, where the search started from the loader.
    pub classes: BTreeMap<&'a [u8], Reached<'a>>,
}

impl<'a> Reach<'a> {
    pub fn contains(&self, descriptor: &[u8]) -> bool {
        self.classes.contains_key(descriptor)
    }

    /// The ids of a class's methods that can run.
    pub fn methods_of(&self, descriptor: &[u8]) -> BTreeSet<u32> {
        self.runs
            .iter()
            .filter(|run| run.method.class.descriptor() == descriptor)
            .map(|run| run.method.member.id)
            .collect()
    }

    pub fn loads_libraries(&self) -> bool {
        self.runs.iter().any(|Run { method, uses, .. }| {
            let mut callees = uses
                .iter()
                .filter(|used| used.section == Section::Methods)
                .map(|it| method.dex().member_id(it.section, it.index));
            callees.any(|id| loads_library(method.dex().descriptor(id.owner), method.dex().string(id.name)))
        })
    }

    /// A shortest way from a starting point to a run, that run included.
    pub fn chain(&self, run: Option<usize>) -> Vec<Method<'a>> {
        let runs = std::iter::successors(run, |&run| self.runs[run].cause);
        let mut chain: Vec<Method<'a>> = runs.map(|run| self.runs[run].method).collect();
        chain.reverse();
        chain
    }

    /// For each run, whether the runs that `is_start` accepts lead to it without passing one that `stops` accepts.
    pub fn led_to(&self, is_start: impl Fn(&Run<'a>) -> bool, stops: impl Fn(&Run<'a>) -> bool) -> Vec<bool> {
        let mut found = vec![false; self.runs.len()];
        let mut waiting: Vec<usize> = (0..self.runs.len()).filter(|&run| is_start(&self.runs[run])).collect();
        while let Some(run) = waiting.pop() {
            if !found[run] && !stops(&self.runs[run]) {
                found[run] = true;
                waiting.extend(&self.runs[run].leads_to);
            }
        }
        found
    }
}
