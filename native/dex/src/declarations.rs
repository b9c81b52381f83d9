//! What a class declares besides members and code.

use crate::bytes::Cursor;
use crate::names::{java_type, text};
use crate::value_type::*;
use crate::{Class, Fingerprint, Result, Section, walk};

const VISIBILITY_RUNTIME: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Annotation {
    pub type_index: u32,
    /// Whether `getAnnotation` gives it. The others are the compilers' bookkeeping.
    pub is_visible: bool,
    pub print: Fingerprint,
}

impl Class<'_> {
    /// Those on the class, or on one of its fields or methods. Parameters are not included.
    pub fn annotations(&self, member: Option<(Section, u32)>) -> Result<Vec<Annotation>> {
        let at = |offset: u32| Cursor::new(self.dex().data(), offset as usize);
        if self.def().annotations == 0 {
            return Ok(Vec::new());
        }
        let mut directory = at(self.def().annotations);
        let (own, fields, methods, _) = (directory.u32()?, directory.u32()?, directory.u32()?, directory.u32()?);
        let mut set = if member.is_none() { own } else { 0 };
        for (section, count) in [(Section::Fields, fields), (Section::Methods, methods)] {
            for _ in 0..member.map_or(0, |_| count) {
                let (id, offset) = (directory.u32()?, directory.u32()?);
                set = if member == Some((section, id)) { offset } else { set };
            }
        }
        let mut items = at(set);
        let count = if set == 0 { 0 } else { items.u32()? };
        let read = |_| {
            let offset = items.u32()?;
            let (mut item, fingerprint) =
                (at(offset), self.catalog.fingerprint(Section::Annotations, offset).unwrap_or(0));
            Ok(Annotation {
                is_visible: item.u8()? == VISIBILITY_RUNTIME,
                type_index: item.uleb()?,
                print: fingerprint,
            })
        };
        (0..count).map(read).collect()
    }

    /// The initial values of its first static fields, much as Java writes them.
    pub fn initial_values(&self) -> Result<Vec<String>> {
        let (dex, offset) = (self.dex(), self.def().static_values);
        let mut cursor = Cursor::new(dex.data(), offset as usize);
        let count = if offset == 0 { 0 } else { cursor.uleb()? };
        let read = |_| {
            let start = cursor.at;
            walk::skip_value(&mut cursor)?;
            let (kind, argument) = split_tag(dex.data()[start]);
            let bytes = &dex.data()[start + 1..cursor.at];
            let bits = bytes.iter().take(8).rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
            let unused = 64 - 8 * bytes.len().clamp(1, 8);
            Ok(match kind {
                BYTE | SHORT | INT | LONG => ((bits << unused).cast_signed() >> unused).to_string(),
                CHAR => format!("(char) {bits}"),
                FLOAT => f32::from_bits((bits << unused >> 32) as u32).to_string(),
                DOUBLE => f64::from_bits(bits << unused).to_string(),
                STRING => format!("{:?}", text(dex.string(bits as u32))),
                TYPE => format!("{}.class", java_type(dex.descriptor(bits as u32))),
                NULL => "null".into(),
                BOOLEAN => (argument != 0).to_string(),
                _ => "(a compound value)".into(),
            })
        };
        (0..count).map(read).collect()
    }
}
