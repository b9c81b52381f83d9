//! Encoded values: the content of annotations, static fields and call sites.

use super::{Form, Visitor, Walker};
use crate::value_type::*;
use crate::{Result, Section};

/// Compilers nest a few levels deep. The limit keeps a damaged file from exhausting the stack.
const MAX_NESTING: u32 = 64;

fn target(kind: u8) -> Option<Section> {
    Some(match kind {
        METHOD_TYPE => Section::Protos,
        METHOD_HANDLE => Section::MethodHandles,
        STRING => Section::Strings,
        TYPE => Section::Types,
        FIELD | ENUM => Section::Fields,
        METHOD => Section::Methods,
        _ => return None,
    })
}

/// Whether a value, in its shortest form, is zero, false or null.
pub(crate) fn is_default_value(encoded: &[u8]) -> bool {
    matches!(encoded, [NULL | BOOLEAN] | [BYTE | SHORT | CHAR | INT | LONG | FLOAT | DOUBLE, 0])
}

impl<V: Visitor> Walker<'_, '_, V> {
    pub(super) fn array(&mut self, depth: u32) -> Result<()> {
        (0..self.plain_uleb()?).try_for_each(|_| self.value(depth))
    }

    pub(super) fn annotation(&mut self, depth: u32) -> Result<()> {
        self.index(Section::Types)?;
        for _ in 0..self.plain_uleb()? {
            self.index(Section::Strings)?;
            self.value(depth)?;
        }
        Ok(())
    }

    pub(super) fn value(&mut self, depth: u32) -> Result<()> {
        if depth > MAX_NESTING {
            return Err(self.cursor.error("values are nested more than 64 deep"));
        }
        let start = self.cursor.at;
        let (kind, argument) = split_tag(self.cursor.u8()?);
        let width = usize::from(argument) + 1;
        let widest = match kind {
            BYTE | ARRAY | ANNOTATION | NULL => 1,
            SHORT | CHAR | BOOLEAN => 2,
            INT | FLOAT => 4,
            LONG | DOUBLE => 8,
            _ => target(kind).map_or(0, |_| 4),
        };
        if width > widest {
            return Err(crate::Error::new("an encoded value has an unknown type or width", start));
        }
        match kind {
            ARRAY => return self.array(depth + 1),
            ANNOTATION => return self.annotation(depth + 1),
            NULL | BOOLEAN => return Ok(()),
            _ => {}
        }
        let bits = self.cursor.take(width)?.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        if let Some(section) = target(kind) {
            return self.varying(start, section, bits as u32, Form::Value(kind));
        }
        let (bits, width) = shortest(kind, bits, width, V::CANONICAL_NAN);
        let mut encoded = [tag(kind, width as u8 - 1); 9];
        encoded[1..].copy_from_slice(&bits.to_le_bytes());
        self.substitute(start, &encoded[..=width]);
        Ok(())
    }

    fn index(&mut self, section: Section) -> Result<()> {
        let start = self.cursor.at;
        let index = self.cursor.uleb()?;
        self.varying(start, section, index, Form::Uleb)
    }
}

/// The bits and width of a number's shortest encoding.
fn shortest(kind: u8, bits: u64, width: usize, canonical_nan: bool) -> (u64, usize) {
    let bytes_for = |significant: u32| significant.max(1).div_ceil(8) as usize;
    let unused = 64 - 8 * width;
    match kind {
        CHAR => (bits, bytes_for(64 - bits.leading_zeros())),
        FLOAT | DOUBLE => {
            let bits = match bits << unused {
                bits if canonical_nan && kind == FLOAT && f32::from_bits((bits >> 32) as u32).is_nan() => 0x7fc0 << 48,
                bits if canonical_nan && kind == DOUBLE && f64::from_bits(bits).is_nan() => 0x7ff8 << 48,
                bits => bits,
            };
            let width = bytes_for(64 - bits.trailing_zeros());
            (bits >> (64 - 8 * width), width)
        }
        _ => {
            let value = ((bits << unused) as i64) >> unused;
            (value as u64, bytes_for(65 - (value ^ value >> 63).leading_zeros()))
        }
    }
}
