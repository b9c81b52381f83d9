//! Little-endian integers and LEB128.

use crate::{Error, Result};

/// Reads forwards through a file. Its errors carry positions in the whole file.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub data: &'a [u8],
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(data: &'a [u8], at: usize) -> Self {
        Self { data, at }
    }

    pub fn error(&self, problem: &'static str) -> Error {
        Error::new(problem, self.at)
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let taken = self.data.get(self.at..self.at.saturating_add(length)).ok_or_else(|| self.ended())?;
        self.at += length;
        Ok(taken)
    }

    #[inline]
    pub fn u8(&mut self) -> Result<u8> {
        let byte = *self.data.get(self.at).ok_or_else(|| self.ended())?;
        self.at += 1;
        Ok(byte)
    }

    #[inline]
    pub fn u16(&mut self) -> Result<u16> {
        Ok(u16_at(self.take(2)?, 0))
    }

    #[inline]
    pub fn u32(&mut self) -> Result<u32> {
        Ok(u32_at(self.take(4)?, 0))
    }

    #[inline]
    pub fn uleb(&mut self) -> Result<u32> {
        let (bits, _width) = self.leb()?;
        Ok(bits)
    }

    #[inline]
    pub fn sleb(&mut self) -> Result<i32> {
        let (bits, width) = self.leb()?;
        let unused = 32u32.saturating_sub(width);
        Ok(((bits << unused) as i32) >> unused)
    }

    #[inline]
    fn leb(&mut self) -> Result<(u32, u32)> {
        let mut bits = 0;
        for shift in [0, 7, 14, 21, 28] {
            let byte = self.u8()?;
            bits |= u32::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok((bits, shift + 7));
            }
        }
        Err(self.error("a LEB128 number is longer than five bytes"))
    }

    /// Refuses a count that the rest of the file cannot hold, so that it is safe to allocate for.
    pub fn bounded(&self, count: u32, least_item_size: usize) -> Result<usize> {
        if count as usize > self.data.len().saturating_sub(self.at) / least_item_size {
            return Err(self.error("a count is larger than the file"));
        }
        Ok(count as usize)
    }

    pub fn align(&mut self, alignment: usize) {
        self.at = self.at.next_multiple_of(alignment);
    }

    fn ended(&self) -> Error {
        self.error("the file ends inside an item")
    }
}

#[inline]
pub fn u16_at(data: &[u8], at: usize) -> u16 {
    let bytes = &data[at..at + 2];
    u16::from_le_bytes([bytes[0], bytes[1]])
}

#[inline]
pub fn u32_at(data: &[u8], at: usize) -> u32 {
    let bytes = &data[at..at + 4];
    u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
}

#[inline]
pub fn set_u16(data: &mut [u8], at: usize, value: u16) {
    data[at..at + 2].copy_from_slice(&value.to_le_bytes());
}

#[inline]
pub fn set_u32(data: &mut [u8], at: usize, value: u32) {
    data[at..at + 4].copy_from_slice(&value.to_le_bytes());
}

#[inline]
pub fn push_uleb(out: &mut Vec<u8>, mut value: u32) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub fn push_sleb(out: &mut Vec<u8>, mut value: i32) {
    while !(-64..64).contains(&value) {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8 & 0x7f);
}

pub(crate) fn pad(out: &mut Vec<u8>, alignment: usize) {
    out.resize(out.len().next_multiple_of(alignment), 0);
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config {
            cases: 256, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default()
        })]

        /// The shifts spread the numbers over all five widths.
        #[test]
        fn a_run_of_leb128_numbers_round_trips(numbers in vec((any::<i32>(), 0..32), 0..20)) {
            let mut out = Vec::new();
            for &(bits, shift) in &numbers {
                push_uleb(&mut out, bits.cast_unsigned() >> shift);
                push_sleb(&mut out, bits >> shift);
            }
            let mut cursor = Cursor::new(&out, 0);
            for &(bits, shift) in &numbers {
                prop_assert_eq!(cursor.uleb(), Ok(bits.cast_unsigned() >> shift));
                prop_assert_eq!(cursor.sleb(), Ok(bits >> shift));
            }
            prop_assert_eq!(cursor.at, out.len());
        }
    }

    #[test]
    fn leb128_round_trips_at_every_width() {
        for value in (0..32).flat_map(|bit| [1u32 << bit, (1 << bit) - 1, !(1 << bit), u32::MAX << bit]) {
            let mut out = Vec::new();
            push_uleb(&mut out, value);
            push_sleb(&mut out, value as i32);
            let mut cursor = Cursor::new(&out, 0);
            assert_eq!((cursor.uleb(), cursor.sleb(), cursor.at), (Ok(value), Ok(value as i32), out.len()));
        }
    }

    #[test]
    fn errors_say_where() {
        assert_eq!(Cursor::new(&[0, 0x80], 1).uleb().unwrap_err().offset, 2);
        assert!(Cursor::new(&[0xff; 6], 0).uleb().unwrap_err().problem.contains("five bytes"));
    }
}
