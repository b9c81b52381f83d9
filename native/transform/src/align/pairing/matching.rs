//! Pairs up the items of two lists by the features that they share.

use std::cmp::Reverse;

use hotpatch_app::Pair;
use rustc_hash::{FxHashMap, FxHashSet};

/// A feature that would link more pairs than this says nothing about any of them.
const MOST_PAIRS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Feature {
    pub digest: u64,
    /// What has it.
    pub item: u32,
    pub weight: u32,
}

/// Each item is in one pair at most. The pairs that share the most weight are made first.
pub(super) fn best_pairs(mut features: Pair<Vec<Feature>>) -> Vec<Pair<u32>> {
    for list in features.as_mut() {
        list.sort_unstable();
        list.dedup_by_key(|it| (it.digest, it.item));
    }
    let mut scores = FxHashMap::<(u32, u32), u64>::default();
    let mut in_base = features.base.chunk_by(|left, right| left.digest == right.digest).peekable();
    for fix in features.fix.chunk_by(|left, right| left.digest == right.digest) {
        while in_base.next_if(|base| base[0].digest < fix[0].digest).is_some() {}
        let Some(base) = in_base.next_if(|base| base[0].digest == fix[0].digest) else { continue };
        if base.len() * fix.len() <= MOST_PAIRS {
            let sharers = base.len().max(fix.len()) as u64;
            for (base, fix) in base.iter().flat_map(|base| fix.iter().map(move |fix| (base, fix))) {
                *scores.entry((base.item, fix.item)).or_default() +=
                    MOST_PAIRS as u64 * u64::from(fix.weight) / sharers;
            }
        }
    }
    let mut candidates = Vec::from_iter(scores);
    candidates.sort_unstable_by_key(|&(items, score)| (Reverse(score), items));
    let (mut taken, mut pairs) = (Pair::<FxHashSet<u32>>::default(), Vec::new());
    for ((base, fix), _) in candidates {
        if !taken.base.contains(&base) && taken.fix.insert(fix) {
            taken.base.insert(base);
            pairs.push(Pair { base, fix });
        }
    }
    pairs
}
