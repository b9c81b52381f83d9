//! What a number in one class of the fix may have become, given that it may be a resource's id.

use hotpatch_app::{PlainNumber, Rewrites};

#[derive(Clone, Copy)]
pub(super) struct Numbers<'a> {
    pub rewrites: &'a Rewrites,
    /// Its descriptor in the aligned fix.
    pub class: &'a [u8],
}

impl Numbers<'_> {
    #[inline]
    pub fn agree(self, patched: i64, fix: i64) -> bool {
        match self.rewritten(fix) {
            Some(id) => patched == id || (patched == fix && self.is_plain(fix as u32)),
            None => patched == fix,
        }
    }

    /// The patched app's id, if the number is an id of the fix that changes.
    #[inline]
    pub fn rewritten(self, number: i64) -> Option<i64> {
        let id = i32::try_from(number).ok()?.cast_unsigned();
        self.rewrites.resource_ids.get(&id).map(|id| id.cast_signed().into())
    }

    fn is_plain(self, number: u32) -> bool {
        let mut declared = self.rewrites.plain_numbers.range(PlainNumber { number, class: None }..);
        declared.any(|plain| plain.number == number && plain.class.as_ref().is_none_or(|class| class == self.class))
    }
}

/// Reads one to eight bytes, least significant first.
pub(super) fn signed(bytes: &[u8]) -> i64 {
    let unused = 64 - 8 * bytes.len() as u32;
    (unsigned(bytes) << unused).cast_signed() >> unused
}

pub(super) fn unsigned(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
