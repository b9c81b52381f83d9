//! Looks up where bytes of the new file occur in the old one.
//!
//! A suffix array costs four bytes and much time for each byte sorted, so it covers only the parts of the old file
//! outside the unchanged runs, and a margin in proportion to the change.

use std::borrow::Cow;
use std::ops::Range;

use libsais::SuffixArrayConstruction;

use super::words::{WordFilter, common_prefix, word_at};
use super::{Error, Span, unchanged};

/// New bytes tend to resemble their neighbours, so this much of each end of a run is always sorted.
const MIN_MARGIN: usize = 4096;

pub(super) struct Index<'data> {
    old: &'data [u8],
    new: &'data [u8],
    unchanged: Vec<Span>,
    /// The sorted parts of the old file, back to back.
    text: Cow<'data, [u8]>,
    parts: Vec<PartStart>,
    suffixes: Vec<i32>,
    words: WordFilter,
}

/// Where a sorted part starts.
struct PartStart {
    in_text: usize,
    in_old: usize,
}

impl<'data> Index<'data> {
    pub(super) fn new(old: &'data [u8], new: &'data [u8]) -> Result<Self, Error> {
        let unchanged = unchanged::runs(old, new);
        let ranges = ranges_to_sort(old.len(), new.len(), &unchanged);
        let mut parts = Vec::new();
        let mut text = Cow::Borrowed(&old[..0]);
        for range in ranges {
            parts.push(PartStart { in_text: text.len(), in_old: range.start });
            if text.is_empty() {
                text = Cow::Borrowed(&old[range]);
            } else {
                text.to_mut().extend_from_slice(&old[range]);
            }
        }
        let mut words = WordFilter::with_bits(text.len() * 8);
        (0..text.len()).map_while(|position| word_at(&text, position)).for_each(|word| words.insert(word));
        Ok(Self { old, new, unchanged, suffixes: sort_suffixes(&text)?, text, parts, words })
    }

    /// The longest known match for the new file from `position`. Matches under eight bytes may go unnoticed.
    pub(super) fn longest_match(&self, position: usize) -> Option<Span> {
        let next_run = self.unchanged.partition_point(|run| run.new_end() <= position);
        let old = match self.unchanged.get(next_run).filter(|run| run.new <= position) {
            Some(run) => run.old + (position - run.new),
            None => {
                word_at(self.new, position).filter(|&word| self.words.may_hold(word))?;
                let found = self.search(&self.new[position..]);
                let part = &self.parts[self.parts.partition_point(|part| part.in_text <= found) - 1];
                part.in_old + (found - part.in_text)
            }
        };
        Some(Span { old, new: position, len: common_prefix(&self.old[old..], &self.new[position..]) })
    }

    /// The start of the suffix that shares most with `wanted`.
    fn search(&self, wanted: &[u8]) -> usize {
        let (mut low, mut high) = (0, self.suffixes.len());
        // Every suffix between the bounds shares at least what both bounds share.
        let (mut low_shared, mut high_shared) = (0, 0);
        let (mut best, mut best_shared) = (0, 0);
        while low < high {
            let middle = low.midpoint(high);
            let start = self.suffixes[middle] as usize;
            let suffix = &self.text[start..];
            let known = low_shared.min(high_shared);
            let shared = known + common_prefix(&suffix[known..], &wanted[known..]);
            if shared > best_shared {
                (best, best_shared) = (start, shared);
            }
            if suffix.get(shared) < wanted.get(shared) {
                (low, low_shared) = (middle + 1, shared);
            } else {
                (high, high_shared) = (middle, shared);
            }
        }
        best
    }
}

fn ranges_to_sort(old_len: usize, new_len: usize, unchanged: &[Span]) -> Vec<Range<usize>> {
    let changed = new_len - unchanged.iter().map(|run| run.len).sum::<usize>();
    if changed == 0 {
        return Vec::new();
    }
    let margin = MIN_MARGIN + changed / unchanged.len().max(1);
    let mut long_runs: Vec<&Span> = unchanged.iter().filter(|run| run.len / 2 > margin).collect();
    long_runs.sort_unstable_by_key(|run| run.old);
    let mut ranges = Vec::new();
    let mut start = 0;
    for run in long_runs {
        ranges.push(start..run.old + margin);
        start = start.max(run.old_end() - margin);
    }
    ranges.push(start..old_len);
    ranges.retain(|range| !range.is_empty());
    ranges
}

fn sort_suffixes(text: &[u8]) -> Result<Vec<i32>, Error> {
    let out_of_memory = || Error::OutOfMemory { size: text.len() };
    let mut suffixes = Vec::new();
    suffixes.try_reserve_exact(text.len()).map_err(|_| out_of_memory())?;
    suffixes.resize(text.len(), 0);
    if !text.is_empty() {
        let sorter = SuffixArrayConstruction::for_text(text).in_borrowed_buffer(&mut suffixes).single_threaded();
        sorter.run().map_err(|_| out_of_memory())?;
    }
    Ok(suffixes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_distant_edits_sort_only_their_surroundings() {
        let old: Vec<u8> = (0..1_000_000_u32).flat_map(|word| word.wrapping_mul(0x9e37_79b1).to_le_bytes()).collect();
        let mut new = old.clone();
        new[700] ^= 1;
        new.insert(3_000_000, 7);
        assert!(Index::new(&old, &new).unwrap().suffixes.len() < 8 * MIN_MARGIN);
    }
}
