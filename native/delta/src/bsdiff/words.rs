//! Comparing bytes several at a time.

pub(super) fn common_prefix(left: &[u8], right: &[u8]) -> usize {
    let (left_words, right_words) = (left.as_chunks::<16>().0, right.as_chunks::<16>().0);
    let whole = 16 * left_words.iter().zip(right_words).take_while(|(left, right)| left == right).count();
    whole + left[whole..].iter().zip(&right[whole..]).take_while(|(left, right)| left == right).count()
}

/// The eight bytes at `position`, if there are that many.
pub(super) fn word_at(bytes: &[u8], position: usize) -> Option<u64> {
    bytes.get(position..)?.first_chunk().map(|word| u64::from_le_bytes(*word))
}

/// A set of words that may wrongly say yes, and spares most lookups that would find nothing.
pub(super) struct WordFilter {
    bits: Vec<u64>,
    shift: u32,
}

impl WordFilter {
    pub(super) fn with_bits(bits: usize) -> Self {
        let bits = bits.clamp(64, 1 << 29).next_power_of_two();
        Self { bits: vec![0; bits / 64], shift: 64 - bits.trailing_zeros() }
    }

    fn slot(&self, word: u64) -> (usize, u64) {
        let hash = word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift;
        (hash as usize / 64, 1 << (hash % 64))
    }

    pub(super) fn insert(&mut self, word: u64) {
        let (index, bit) = self.slot(word);
        self.bits[index] |= bit;
    }

    pub(super) fn may_hold(&self, word: u64) -> bool {
        let (index, bit) = self.slot(word);
        self.bits[index] & bit != 0
    }
}
