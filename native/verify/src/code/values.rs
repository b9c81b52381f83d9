//! Encoded values: the content of annotations, static fields and call sites.

use hotpatch_dex::Section;
use hotpatch_dex::bytes::Cursor;
use hotpatch_dex::value_type::*;

use super::numbers::{Numbers, signed, unsigned};
use super::symbols::{Symbol, Symbols};
use crate::fault::{Fault, Verdict, require};

/// Keeps a damaged file from exhausting the stack.
const MAX_NESTING: u32 = 64;

pub(super) enum Value {
    /// A whole number, the bits of a floating-point one, a boolean or null.
    Number {
        kind: u8,
        number: i64,
    },
    Id {
        kind: u8,
        symbol: Symbol,
    },
    Array(Vec<Value>),
    /// Its type, and then the name and the value of each element.
    Annotation(Vec<Value>),
}

impl Value {
    /// The array at an offset. No offset stands for an empty one.
    pub fn array_at(symbols: &Symbols<'_>, offset: u32) -> Verdict<Vec<Self>> {
        if offset == 0 {
            return Ok(Vec::new());
        }
        read_array(symbols, &mut Cursor::new(symbols.dex.data(), offset as usize), 0)
    }

    pub fn annotation(symbols: &Symbols<'_>, cursor: &mut Cursor<'_>, depth: u32) -> Verdict<Self> {
        let mut parts = vec![Self::Id { kind: TYPE, symbol: symbols.get(Section::Types, cursor.uleb()?)? }];
        for _ in 0..cursor.uleb()? {
            parts.push(Self::Id { kind: STRING, symbol: symbols.get(Section::Strings, cursor.uleb()?)? });
            parts.push(read(symbols, cursor, depth)?);
        }
        Ok(Self::Annotation(parts))
    }

    /// Takes one item for each value that is a string, in their order. `None` leaves it.
    pub fn replace_strings(&mut self, new: &mut impl Iterator<Item = Option<Symbol>>) {
        match self {
            Self::Id { kind: STRING, symbol } => *symbol = new.next().flatten().unwrap_or(*symbol),
            Self::Array(values) => values.iter_mut().for_each(|it| it.replace_strings(new)),
            Self::Annotation(parts) => parts.iter_mut().skip(2).step_by(2).for_each(|it| it.replace_strings(new)),
            _ => {}
        }
    }

    /// Zero, false or null.
    pub fn is_default(&self) -> bool {
        matches!(self, Self::Number { number: 0, .. })
    }

    /// `self` is the patched app's.
    pub fn agrees(&self, fix: &Self, numbers: Numbers<'_>) -> bool {
        match (self, fix) {
            (&Self::Number { kind, number }, &Self::Number { kind: fix_kind, number: wanted }) => {
                kind == fix_kind
                    && if matches!(kind, INT | LONG) { numbers.agree(number, wanted) } else { number == wanted }
            }
            (Self::Id { kind, symbol }, Self::Id { kind: fix_kind, symbol: wanted }) => {
                kind == fix_kind && symbol == wanted
            }
            (Self::Array(own), Self::Array(wanted)) | (Self::Annotation(own), Self::Annotation(wanted)) => {
                all_agree(own, wanted, numbers)
            }
            _ => false,
        }
    }
}

pub(super) fn all_agree(patched: &[Value], fix: &[Value], numbers: Numbers<'_>) -> bool {
    patched.len() == fix.len() && patched.iter().zip(fix).all(|(own, wanted)| own.agrees(wanted, numbers))
}

fn read_array(symbols: &Symbols<'_>, cursor: &mut Cursor<'_>, depth: u32) -> Verdict<Vec<Value>> {
    (0..cursor.uleb()?).map(|_| read(symbols, cursor, depth)).collect()
}

fn read(symbols: &Symbols<'_>, cursor: &mut Cursor<'_>, depth: u32) -> Verdict<Value> {
    require(depth <= MAX_NESTING, || "its values are nested too deep".into())?;
    let (kind, argument) = split_tag(cursor.u8()?);
    let width = usize::from(argument) + 1;
    let number = |number: i64| Ok(Value::Number { kind, number });
    let section = match kind {
        BYTE | SHORT | INT | LONG => return number(signed(cursor.take(width)?)),
        CHAR => return number(unsigned(cursor.take(width)?).cast_signed()),
        // These leave out their low bytes, and not their high ones.
        FLOAT | DOUBLE => return number((unsigned(cursor.take(width)?) << (64 - 8 * width)).cast_signed()),
        NULL | BOOLEAN => return number(argument.into()),
        ARRAY => return read_array(symbols, cursor, depth + 1).map(Value::Array),
        ANNOTATION => return Value::annotation(symbols, cursor, depth + 1),
        METHOD_TYPE => Section::Protos,
        METHOD_HANDLE => Section::MethodHandles,
        STRING => Section::Strings,
        TYPE => Section::Types,
        FIELD | ENUM => Section::Fields,
        METHOD => Section::Methods,
        _ => return Err(Fault(format!("it holds a value of the unknown type {kind:#x}"))),
    };
    Ok(Value::Id { kind, symbol: symbols.get(section, unsigned(cursor.take(width)?) as u32)? })
}
