//! Finds the long runs that did not change, wherever they moved, in linear time and without sorting.

use std::collections::HashMap;

use super::Span;
use super::words::{WordFilter, common_prefix, word_at};

/// The old file is sampled at this distance.
const STRIDE: usize = 4096;
const SAMPLE: usize = 32;
const MIN_RUN: usize = 4 * STRIDE;

/// Equal runs that ascend in the new file and do not overlap there.
pub(super) fn runs(old: &[u8], new: &[u8]) -> Vec<Span> {
    let mut samples = HashMap::new();
    let mut filter = WordFilter::with_bits(old.len() / STRIDE * 64);
    for position in (0..old.len().saturating_sub(SAMPLE)).step_by(STRIDE) {
        samples.entry(&old[position..position + SAMPLE]).or_insert(position);
        filter.insert(word_at(old, position).unwrap_or_default());
    }
    let sampled = |position: usize| {
        word_at(new, position).filter(|&word| filter.may_hold(word))?;
        samples.get(new.get(position..position + SAMPLE)?).copied()
    };

    let mut runs: Vec<Span> = Vec::new();
    let mut last = Span::default();
    // Nothing before `searched` is compared again, which keeps repetitive data linear.
    let (mut position, mut searched) = (0, 0);
    while position < new.len() {
        // Carrying on in step comes first: a sample of repetitive data names just one of its many places.
        let in_step = last.old + (position - last.new);
        let carries_on = word_at(old, in_step).is_some_and(|word| word_at(new, position) == Some(word));
        let match_at =
            |start: usize| Span { old: start, new: position, len: common_prefix(&old[start..], &new[position..]) };
        let mut found = if carries_on { match_at(in_step) } else { Span::default() };
        if found.len < MIN_RUN {
            found = sampled(position).map(match_at).filter(|other| other.len > found.len).unwrap_or(found);
        }
        let (start, ahead) = (found.old, found.len);
        if ahead == 0 {
            position += 1;
            continue;
        }
        let before = old[..start].iter().rev().zip(new[searched..position].iter().rev());
        let behind = before.take_while(|(old, new)| old == new).count();
        if behind + ahead >= MIN_RUN {
            last = Span { old: start - behind, new: position - behind, len: behind + ahead };
            runs.push(last);
        }
        position += ahead;
        searched = position;
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_but_the_edits_is_found_even_where_it_moved() {
        let varied: Vec<u8> = (0..250_000_u32).flat_map(|word| word.wrapping_mul(0x9e37_79b1).to_le_bytes()).collect();
        for old in [varied, vec![0; 1_000_000]] {
            let mut new = [&old[..300_000], b"inserted", &old[300_000..600_000], &old[650_001..]].concat();
            new[100_000] ^= 0xff;
            let runs = runs(&old, &new);
            assert!(runs.iter().all(|run| old[run.old..run.old_end()] == new[run.new..run.new_end()]));
            assert!(runs.iter().map(|run| run.len).sum::<usize>() >= new.len() - 9, "{runs:?}");
        }
    }
}
