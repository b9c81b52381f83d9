//! Puts instructions in front of a method's own, and in place of some of them.

use std::collections::BTreeMap;

use crate::bytes::Cursor;
use crate::code::{CodeItem, Frame};
use crate::debug_info::DebugInfo;
use crate::widen::Widened;
use crate::{Dex, Result};

/// Methods of similar length share a table that is at least this long.
const SHORTEST_TABLE: u32 = 16;

pub struct Splice {
    pub frame: Frame,
    /// No branch of the method leads here, and no handler covers it.
    pub prefix: Vec<u8>,
    /// By the address of the instruction that each replaces. They must not branch.
    pub replacements: BTreeMap<u32, Vec<u8>>,
    /// How many parameters the method declares from now on.
    pub parameters: usize,
}

impl Splice {
    /// The code item and its debug info.
    pub(super) fn apply(&self, code: &CodeItem<'_>, dex: &Dex<'_>) -> Result<(Vec<u8>, Vec<u8>)> {
        let spliced = Widened::spliced(code, &self.prefix, &self.replacements)?;
        let mut item = spliced.code_item(true)?;
        item[..Frame::SIZE].copy_from_slice(&self.frame.to_bytes());
        let mut info = match code.debug_info() {
            // ART then gives the address for the line, and R8's mapping relies on that.
            0 => DebugInfo::addresses_as_lines(
                (code.instructions.len() as u32 / 2).next_power_of_two().max(SHORTEST_TABLE),
            ),
            offset => DebugInfo::read(Cursor::new(dex.data(), offset as usize))?,
        };
        // A parameter that is gained is the receiver, and so comes first.
        let gained = self.parameters.saturating_sub(info.parameter_names.len());
        info.parameter_names.splice(..0, vec![0; gained]);
        Ok((item, spliced.moved_debug_info(info)))
    }
}
