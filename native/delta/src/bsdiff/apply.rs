//! Applies a diff as the device does.

use std::io::Read;

use flate2::bufread::GzDecoder;

use super::{Error, HEADER_SIZE, MAX_SIZE};

/// No deflate stream expands by more.
const MAX_EXPANSION: usize = 1032;

/// Rebuilds the new file. Any bytes are safe to pass, and what is accepted gives the same result on the device.
///
/// The format has no checksum of the old file or the result, so compare the result's digest.
pub fn apply(old: &[u8], diff: &[u8]) -> Result<Vec<u8>, Error> {
    let damaged_header = |offset, fault| Error::Damaged { part: "header", offset, fault };
    let header = diff.first_chunk::<HEADER_SIZE>().ok_or(damaged_header(0, "is cut short"))?.as_chunks::<8>().0;
    let field = |index: usize, limit: usize| {
        let value = usize::try_from(u64::from_be_bytes(header[index])).ok().filter(|&value| value <= limit);
        value.ok_or(damaged_header(8 * index, "states an impossible size"))
    };
    let differences_at = HEADER_SIZE + field(1, diff.len() - HEADER_SIZE)?;
    let literals_at = differences_at + field(2, diff.len() - differences_at)?;
    let size = field(3, diff.len().saturating_mul(MAX_EXPANSION).min(MAX_SIZE))?;
    let mut control = Block::open("control block", diff, HEADER_SIZE)?;
    let mut differences = Block::open("difference block", diff, differences_at)?;
    let mut literals = Block::open("literal block", diff, literals_at)?;

    let mut new = Vec::new();
    new.try_reserve_exact(size).map_err(|_| Error::OutOfMemory { size })?;
    let mut cursor = 0_i32;
    while new.len() < size {
        let mut triple = [[0; 4]; 3];
        control.fill(triple.as_flattened_mut())?;
        let [added, copied, jump] = triple.map(i32::from_be_bytes);
        let start = new.len();
        let checked = |count: i32, room: usize| {
            let count = usize::try_from(count).ok().filter(|&count| count <= room);
            count.ok_or_else(|| control.damaged("reaches outside the result"))
        };
        differences.append(&mut new, checked(added, size - start)?)?;
        add_old(&mut new[start..], old, cursor);
        let room = size - new.len();
        literals.append(&mut new, checked(copied, room)?)?;
        cursor = cursor.wrapping_add(added).wrapping_add(jump);
    }
    Ok(new)
}

/// Positions outside the old file add nothing.
fn add_old(differences: &mut [u8], old: &[u8], cursor: i32) {
    let distance = cursor.unsigned_abs() as usize;
    let (skipped, start) = if cursor < 0 { (distance, 0) } else { (0, distance) };
    let differences = differences.get_mut(skipped..).unwrap_or_default();
    for (byte, old) in differences.iter_mut().zip(old.get(start..).unwrap_or_default()) {
        *byte = byte.wrapping_add(*old);
    }
}

struct Block<'diff> {
    part: &'static str,
    offset: usize,
    content: GzDecoder<&'diff [u8]>,
}

impl<'diff> Block<'diff> {
    fn open(part: &'static str, diff: &'diff [u8], offset: usize) -> Result<Self, Error> {
        let block = Self { part, offset, content: GzDecoder::new(&diff[offset..]) };
        if block.content.header().is_some() { Ok(block) } else { Err(block.damaged("is not gzip")) }
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<(), Error> {
        self.content.read_exact(buffer).map_err(|_| self.damaged("is cut short or corrupt"))
    }

    /// Grows the result piece by piece, so that a false count touches no more memory than the block can fill.
    fn append(&mut self, result: &mut Vec<u8>, count: usize) -> Result<(), Error> {
        let end = result.len() + count;
        while result.len() < end {
            let start = result.len();
            result.resize(end.min(start + (1 << 20)), 0);
            self.fill(&mut result[start..])?;
        }
        Ok(())
    }

    fn damaged(&self, fault: &'static str) -> Error {
        Error::Damaged { part: self.part, offset: self.offset, fault }
    }
}
