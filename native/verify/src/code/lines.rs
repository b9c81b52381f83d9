//! The line that a stack trace gives for each instruction of a method.

use hotpatch_dex::bytes::Cursor;
use hotpatch_dex::debug_opcode::{ADVANCE_LINE, ADVANCE_PC, END_SEQUENCE, FIRST_SPECIAL};

use crate::fault::Verdict;

/// For each opcode below [`FIRST_SPECIAL`], how many numbers follow it.
const OPERANDS: [u8; FIRST_SPECIAL as usize] = [0, 1, 1, 3, 4, 1, 1, 0, 0, 1];
const LINE_BASE: i32 = -4;
const LINE_RANGE: u8 = 15;

/// By address.
#[derive(Default)]
pub(crate) struct Lines(Vec<Option<u32>>);

impl Lines {
    /// Reads the debug info at an offset for a method of this many units. Methods may share a longer table.
    pub fn read(&mut self, data: &[u8], offset: u32, length: usize) -> Verdict {
        self.0.clear();
        if offset == 0 {
            return Ok(());
        }
        let mut cursor = Cursor::new(data, offset as usize);
        let (mut address, mut line, mut latest) = (0u32, cursor.uleb()?, None);
        for _parameter_name in 0..cursor.uleb()? {
            cursor.uleb()?;
        }
        while (address as usize) < length {
            match cursor.u8()? {
                END_SEQUENCE => break,
                ADVANCE_PC => address = address.saturating_add(cursor.uleb()?),
                ADVANCE_LINE => line = line.wrapping_add_signed(cursor.sleb()?),
                special @ FIRST_SPECIAL.. => {
                    address = address.saturating_add(((special - FIRST_SPECIAL) / LINE_RANGE).into());
                    line = line.wrapping_add_signed(LINE_BASE + i32::from((special - FIRST_SPECIAL) % LINE_RANGE));
                    // Of several lines at one address, ART gives the first there, and the last from then on.
                    if self.0.len() <= address as usize {
                        self.0.resize(length.min(address as usize), latest);
                        self.0.push(Some(line));
                    }
                    latest = Some(line);
                }
                other => {
                    for _ in 0..OPERANDS[usize::from(other)] {
                        cursor.uleb()?;
                    }
                }
            }
        }
        self.0.resize(length, latest);
        Ok(())
    }

    #[inline]
    pub fn at(&self, address: u32) -> Option<u32> {
        self.0.get(address as usize).copied().flatten()
    }
}
