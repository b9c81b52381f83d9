//! The annotations of a class, its members and their parameters.

use hotpatch_dex::Section;
use hotpatch_dex::bytes::Cursor;

use super::numbers::Numbers;
use super::symbols::{Symbol, Symbols};
use super::values::Value;
use crate::fault::Verdict;
use crate::harmless::is_unseen_annotation;

/// What an annotation stands on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Class,
    Field(Symbol),
    Method(Symbol),
    /// Compilers leave hidden parameters out of the list, so reflection goes by its length too.
    Parameter {
        method: Symbol,
        position: u32,
        count: u32,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    place: Place,
    annotation_type: Symbol,
    visibility: u8,
}

/// In an order that does not depend on the file.
pub(super) struct Annotations(Vec<(Key, Value)>);

impl Annotations {
    /// Reads the directory at an offset, less what an app with this `target_sdk` cannot see.
    pub fn read(symbols: &Symbols<'_>, offset: u32, target_sdk: u32) -> Verdict<Self> {
        let mut reader = Reader { symbols, target_sdk, found: Vec::new() };
        if offset != 0 {
            reader.directory(offset)?;
        }
        reader.found.sort_by_key(|(key, _)| *key);
        Ok(Self(reader.found))
    }

    /// `self` is the patched app's.
    pub fn agree(&self, fix: &Self, numbers: Numbers<'_>) -> bool {
        let mut pairs = self.0.iter().zip(&fix.0);
        self.0.len() == fix.0.len()
            && pairs.all(|((key, value), (wanted_key, wanted))| key == wanted_key && value.agrees(wanted, numbers))
    }
}

struct Reader<'a> {
    symbols: &'a Symbols<'a>,
    target_sdk: u32,
    found: Vec<(Key, Value)>,
}

impl<'a> Reader<'a> {
    fn cursor(&self, offset: u32) -> Cursor<'a> {
        Cursor::new(self.symbols.dex.data(), offset as usize)
    }

    fn directory(&mut self, offset: u32) -> Verdict {
        let mut cursor = self.cursor(offset);
        self.set(Place::Class, cursor.u32()?)?;
        let (fields, methods, methods_with_parameters) = (cursor.u32()?, cursor.u32()?, cursor.u32()?);
        for _ in 0..fields {
            self.set(Place::Field(self.symbols.get(Section::Fields, cursor.u32()?)?), cursor.u32()?)?;
        }
        for _ in 0..methods {
            self.set(Place::Method(self.symbols.get(Section::Methods, cursor.u32()?)?), cursor.u32()?)?;
        }
        for _ in 0..methods_with_parameters {
            let method = self.symbols.get(Section::Methods, cursor.u32()?)?;
            let mut list = self.cursor(cursor.u32()?);
            let count = list.u32()?;
            for position in 0..count {
                self.set(Place::Parameter { method, position, count }, list.u32()?)?;
            }
        }
        Ok(())
    }

    fn set(&mut self, place: Place, offset: u32) -> Verdict {
        if offset == 0 {
            return Ok(());
        }
        let mut set = self.cursor(offset);
        for _ in 0..set.u32()? {
            let mut item = self.cursor(set.u32()?);
            let visibility = item.u8()?;
            let type_index = item.clone().uleb()?;
            let key = Key { place, annotation_type: self.symbols.get(Section::Types, type_index)?, visibility };
            let is_unseen = matches!(place, Place::Class | Place::Method(_))
                && is_unseen_annotation(visibility, self.symbols.dex.descriptor(type_index), self.target_sdk);
            if !is_unseen {
                self.found.push((key, Value::annotation(self.symbols, &mut item, 0)?));
            }
        }
        Ok(())
    }
}
