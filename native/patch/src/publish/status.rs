//! What a folder offers, for people and for programs.

use hotpatch_pipeline::explain::report::printable;
use serde::Serialize;

use super::index::{Index, Offer, State};

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// Of this JSON.
    pub format: u32,
    pub bases: Vec<Index>,
}

impl Status {
    pub(super) fn new(bases: Vec<Index>) -> Self {
        Self { format: 1, bases }
    }

    pub fn text(&self) -> String {
        if self.bases.is_empty() {
            "No patch is published.\n".into()
        } else {
            self.bases.iter().map(base_text).collect()
        }
    }

    pub fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a status is plain data")
    }
}

/// What a command did to the index of one base.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// False if the index already said so.
    pub is_made: bool,
    /// One sentence or two.
    pub summary: String,
    /// As it is now.
    pub index: Index,
}

impl Change {
    pub fn text(&self) -> String {
        format!("{}\n{}", printable(&self.summary), base_text(&self.index))
    }
}

fn base_text(index: &Index) -> String {
    let line = |offer: &Offer| {
        let state = match offer.state {
            State::Withdrawn => "withdrawn".into(),
            State::Offered if f64::from(offer.share) == 0.0 => "paused".into(),
            State::Offered => format!("offered to {}", offer.share),
        };
        printable(&format!("  {}  {state:<18} {} bytes, MD5 {}", offer.name(), offer.size, offer.md5)) + "\n"
    };
    let newest_first: String = index.patches.iter().rev().map(line).collect();
    format!("{} {}\n{newest_first}", printable(&index.application), printable(&index.base))
}
