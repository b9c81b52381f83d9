//! Decides which stretch of the old file each stretch of the new one is written against.
//!
//! As in Percival's bsdiff, exact matches seed alignments, which then grow over bytes that only mostly agree. Here a
//! difference that repeats is also taken as free: a table of offsets that all moved alike compresses to nearly nothing.

use super::Span;
use super::index::Index;
use super::words::common_prefix;

/// When to leave an alignment for another.
#[derive(Clone, Copy)]
pub(super) struct Temper {
    /// What a control triple costs, in surprising bytes.
    switch_cost: usize,
    /// The record sizes at which a difference counts as repeated.
    periods: &'static [usize],
}

/// Suits machine code and text.
pub(super) const EAGER: Temper = Temper { switch_cost: 10, periods: &[4, 8] };
/// Suits tables of similar records, where a short exact match tends to be with the wrong record.
pub(super) const STEADY: Temper = Temper { switch_cost: 24, periods: &[4, 8, 16, 24] };

/// Spans that ascend in the new file without overlap, the first at the start of both files. The rest is literal.
pub(super) fn align(old: &[u8], new: &[u8], index: &Index, temper: Temper) -> Vec<Span> {
    let files = Files { old, new, temper };
    let mut spans = Vec::new();
    let mut current = Span::default();
    let mut position = 0;
    // A match that is turned down holds few surprises, and only surprises are looked up. So each byte is compared for
    // a bounded number of lookups, however repetitive the data.
    while let Some(surprise) = files.next_surprise(current, position) {
        position = surprise + 1;
        if let Some(seed) = index.longest_match(surprise).filter(|&seed| files.is_worth_switching(current, seed)) {
            let (finished, next) = files.divide(current, seed);
            spans.push(finished);
            (current, position) = (next, seed.new_end());
        }
    }
    let (last, _) = files.divide(current, Span { old: 0, new: new.len(), len: 0 });
    spans.push(last);
    spans
}

/// Two cuts in the new file, with literals between them, and what they save over literals alone.
#[derive(Clone, Copy)]
struct Division {
    gain: i64,
    left_end: usize,
    right_start: usize,
}

struct Files<'data> {
    old: &'data [u8],
    new: &'data [u8],
    temper: Temper,
}

impl Files<'_> {
    /// The byte that the diff would hold for `position` under the alignment of `span`.
    fn difference(&self, span: Span, position: usize) -> Option<u8> {
        let old = self.old.get((position + span.old).checked_sub(span.new)?)?;
        Some(self.new[position].wrapping_sub(*old))
    }

    /// Whether the compressor would have to spell out that byte.
    fn surprises(&self, span: Span, position: usize) -> bool {
        let difference = self.difference(span, position);
        let repeats = |&period: &usize| position >= period && self.difference(span, position - period) == difference;
        difference.is_none_or(|byte| byte != 0 && !self.temper.periods.iter().any(repeats))
    }

    fn next_surprise(&self, span: Span, mut position: usize) -> Option<usize> {
        loop {
            let old = self.old.get(span.old + (position - span.new)..).unwrap_or_default();
            position += common_prefix(old, &self.new[position..]);
            if position == self.new.len() {
                return None;
            }
            if self.surprises(span, position) {
                return Some(position);
            }
            position += 1;
        }
    }

    fn is_worth_switching(&self, current: Span, seed: Span) -> bool {
        let mut surprises = (seed.new..seed.new_end()).filter(|&position| self.surprises(current, position));
        seed.len > self.temper.switch_cost && surprises.nth(self.temper.switch_cost).is_some()
    }

    /// What writing `position` as a difference saves over a literal.
    fn gain(&self, span: Span, position: usize) -> i64 {
        if self.surprises(span, position) { -2 } else { 1 }
    }

    /// Shares the bytes between two spans among the end of the first, literals and the start of the second.
    fn divide(&self, left: Span, right: Span) -> (Span, Span) {
        let left_limit = left.new + (self.old.len() - left.old);
        let right_limit = right.new.saturating_sub(right.old);
        // The right span starts wherever it gains most on the best end of the left one so far.
        let mut left_gain = 0;
        let mut best_left = Division { gain: 0, left_end: left.new_end(), right_start: left.new_end() };
        let mut best = best_left;
        for position in left.new_end()..right.new {
            if position < left_limit {
                left_gain += self.gain(left, position);
                if left_gain > best_left.gain {
                    best_left.gain = left_gain;
                    best_left.left_end = position + 1;
                }
            }
            best.gain = if position >= right_limit { best.gain + self.gain(right, position) } else { i64::MIN };
            if best_left.gain >= best.gain {
                best = Division { right_start: position + 1, ..best_left };
            }
        }
        let Division { left_end, right_start, .. } = best;
        let grown = right.new - right_start;
        (
            Span { len: left_end - left.new, ..left },
            Span { old: right.old - grown, new: right_start, len: right.len + grown },
        )
    }
}
