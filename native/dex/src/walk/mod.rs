//! Splits an item into plain bytes and references.
//!
//! Digests, copies and reachability are all [`Visitor`]s, so none of them can overlook a part that another sees.
//! Numbers are reported in their shortest form, and padding as zero.

mod code;
mod values;

pub(crate) use self::values::is_default_value;
use crate::bytes::{Cursor, push_sleb, push_uleb, u16_at, u32_at};
use crate::file::NO_INDEX;
use crate::{Result, Section};

/// How a reference is encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Two bytes that start this far before the end of the bytes reported so far.
    Short(usize),
    /// Four such bytes.
    Int(usize),
    Uleb,
    /// LEB128 of the index plus one.
    UlebPlusOne,
    /// LEB128 of the distance from the previous member of the list.
    NextMember,
    /// The first member of a list.
    FirstMember,
    /// An encoded value of this type.
    Value(u8),
}

pub trait Visitor {
    /// Whether every NaN is reported as the canonical one, as Java's `floatToIntBits` does.
    const CANONICAL_NAN: bool = false;

    fn bytes(&mut self, bytes: &[u8]);

    /// An index or offset that names an item. Returning `None` stops the walk with an error.
    fn reference(&mut self, section: Section, value: u32, form: Form) -> Option<()>;

    /// The last bytes were this many try items, holding handler ordinals in place of offsets. The list follows.
    fn handler_list(&mut self, _tries: usize) {}

    /// The next handler starts here.
    fn handler(&mut self) {}

    fn handler_list_end(&mut self) -> Option<()> {
        Some(())
    }
}

/// Walks the item at the cursor, and leaves the cursor after it.
#[inline]
pub fn item<V: Visitor>(section: Section, cursor: &mut Cursor<'_>, visitor: &mut V) -> Result<()> {
    Walker::run(cursor, visitor, |walker| walker.item(section))
}

/// Walks one encoded value.
pub fn value<V: Visitor>(cursor: &mut Cursor<'_>, visitor: &mut V) -> Result<()> {
    Walker::run(cursor, visitor, |walker| walker.value(0))
}

/// Calls `found` with each reference in the item at the cursor.
pub fn references(
    section: Section,
    cursor: &mut Cursor<'_>,
    found: impl FnMut(Section, u32) -> Option<()>,
) -> Result<()> {
    item(section, cursor, &mut References(found))
}

struct Walker<'a, 'v, V> {
    cursor: Cursor<'a>,
    /// Bytes from here to the cursor are plain, and have yet to be reported.
    pending: usize,
    visitor: &'v mut V,
}

impl<'a, 'v, V: Visitor> Walker<'a, 'v, V> {
    #[inline]
    fn run(cursor: &mut Cursor<'a>, visitor: &'v mut V, walk: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut walker = Self { cursor: *cursor, pending: cursor.at, visitor };
        walk(&mut walker)?;
        walker.flush_to(walker.cursor.at);
        *cursor = walker.cursor;
        Ok(())
    }

    fn item(&mut self, section: Section) -> Result<()> {
        use Section::*;
        match section {
            Strings => self.string(),
            Types => self.record(4, &[(0, Strings)], &[]),
            Protos => self.record(12, &[(0, Strings), (4, Types), (8, TypeLists)], &[]),
            Fields => self.record(8, &[(4, Strings)], &[(0, Types), (2, Types)]),
            Methods => self.record(8, &[(4, Strings)], &[(0, Types), (2, Protos)]),
            CallSites => self.record(4, &[(0, Arrays)], &[]),
            MethodHandles => {
                let accesses_field = { self.cursor }.u16()? <= 3;
                self.record(8, &[], &[(4, if accesses_field { Fields } else { Methods })])
            }
            Classes => {
                self.record(20, &[(0, Types), (8, Types), (12, TypeLists), (16, Strings)], &[])?;
                self.record(12, &[(0, Directories), (4, ClassData), (8, Arrays)], &[])
            }
            TypeLists => (0..self.cursor.u32()?).try_for_each(|_| self.record(2, &[], &[(0, Types)])),
            AnnotationSets => (0..self.cursor.u32()?).try_for_each(|_| self.record(4, &[(0, Annotations)], &[])),
            AnnotationRefLists => (0..self.cursor.u32()?).try_for_each(|_| self.record(4, &[(0, AnnotationSets)], &[])),
            Directories => self.directory(),
            Annotations => {
                self.cursor.u8()?;
                self.annotation(0)
            }
            Arrays => self.array(0),
            DebugInfo => self.debug_info(),
            Code => self.code(),
            ClassData => self.class_data(),
        }
    }

    fn string(&mut self) -> Result<()> {
        self.plain_uleb()?;
        let length = memchr::memchr(0, &self.cursor.data[self.cursor.at..]);
        self.cursor.at += length.ok_or_else(|| self.cursor.error("a string has no end"))? + 1;
        Ok(())
    }

    fn directory(&mut self) -> Result<()> {
        use Section::*;
        self.record(4, &[(0, AnnotationSets)], &[])?;
        let counts = [self.cursor.u32()?, self.cursor.u32()?, self.cursor.u32()?];
        let lists = [(Fields, AnnotationSets), (Methods, AnnotationSets), (Methods, AnnotationRefLists)];
        for (count, (members, annotations)) in counts.into_iter().zip(lists) {
            for _ in 0..count {
                self.record(8, &[(0, members), (4, annotations)], &[])?;
            }
        }
        Ok(())
    }

    fn class_data(&mut self) -> Result<()> {
        use Section::*;
        let counts = [self.plain_uleb()?, self.plain_uleb()?, self.plain_uleb()?, self.plain_uleb()?];
        for (count, section) in counts.into_iter().zip([Fields, Fields, Methods, Methods]) {
            let mut index = 0u32;
            for ordinal in 0..count {
                let start = self.cursor.at;
                index = index.wrapping_add(self.cursor.uleb()?);
                self.varying(start, section, index, if ordinal == 0 { Form::FirstMember } else { Form::NextMember })?;
                self.plain_uleb()?;
                if section == Methods {
                    self.optional_uleb(Code, Form::Uleb)?;
                }
            }
        }
        Ok(())
    }

    /// A run of bytes with four-byte and two-byte references at the given places.
    #[inline]
    fn record(&mut self, size: usize, ints: &[(usize, Section)], shorts: &[(usize, Section)]) -> Result<()> {
        let record = self.cursor.take(size)?;
        self.flush_to(self.cursor.at);
        for &(at, section) in ints {
            let value = u32_at(record, at);
            if value != if section.is_indexed() { NO_INDEX } else { 0 } {
                self.report(section, value, Form::Int(size - at))?;
            }
        }
        for &(at, section) in shorts {
            self.report(section, u16_at(record, at).into(), Form::Short(size - at))?;
        }
        Ok(())
    }

    #[inline]
    fn plain_uleb(&mut self) -> Result<u32> {
        let start = self.cursor.at;
        let value = self.cursor.uleb()?;
        self.shorten(start, |out| push_uleb(out, value));
        Ok(value)
    }

    #[inline]
    fn plain_sleb(&mut self) -> Result<()> {
        let start = self.cursor.at;
        let value = self.cursor.sleb()?;
        self.shorten(start, |out| push_sleb(out, value));
        Ok(())
    }

    /// Encodes the LEB128 just read again, if its last byte may be needless.
    #[inline]
    fn shorten(&mut self, start: usize, encode: impl FnOnce(&mut Vec<u8>)) {
        let length = self.cursor.at - start;
        if length > 1 && (length == 5 || matches!(self.cursor.data[self.cursor.at - 1], 0 | 0x7f)) {
            let mut shortest = Vec::new();
            encode(&mut shortest);
            self.substitute(start, &shortest);
        }
    }

    /// A LEB128 reference in which 0 means none.
    #[inline]
    fn optional_uleb(&mut self, section: Section, form: Form) -> Result<()> {
        let start = self.cursor.at;
        match self.cursor.uleb()? {
            0 => self.shorten(start, |out| out.push(0)),
            value => self.varying(start, section, value - u32::from(form == Form::UlebPlusOne), form)?,
        }
        Ok(())
    }

    /// Reports a reference in place of the bytes from `start` to the cursor.
    #[inline]
    fn varying(&mut self, start: usize, section: Section, value: u32, form: Form) -> Result<()> {
        self.flush_to(start);
        self.pending = self.cursor.at;
        self.report(section, value, form)
    }

    /// Reports other bytes in place of those from `start` to the cursor.
    fn substitute(&mut self, start: usize, bytes: &[u8]) {
        self.flush_to(start);
        self.pending = self.cursor.at;
        self.visitor.bytes(bytes);
    }

    #[inline]
    fn report(&mut self, section: Section, value: u32, form: Form) -> Result<()> {
        let outcome = self.visitor.reference(section, value, form);
        outcome.ok_or_else(|| self.cursor.error("a reference has no target, or does not fit its place,"))
    }

    #[inline]
    fn flush_to(&mut self, end: usize) {
        if end > self.pending {
            self.visitor.bytes(&self.cursor.data[self.pending..end]);
            self.pending = end;
        }
    }
}

/// Moves the cursor past one encoded value.
pub(crate) fn skip_value(cursor: &mut Cursor<'_>) -> Result<()> {
    value(cursor, &mut References(|_, _| Some(())))
}

struct References<F>(F);

impl<F: FnMut(Section, u32) -> Option<()>> Visitor for References<F> {
    fn bytes(&mut self, _: &[u8]) {}

    fn reference(&mut self, section: Section, value: u32, _: Form) -> Option<()> {
        (self.0)(section, value)
    }
}
