//! Copies an item while giving its references new values.

use crate::bytes::{Cursor, push_uleb, set_u16, set_u32, u16_at};
use crate::walk::{self, Form, Visitor};
use crate::{Result, Section};

/// Appends the item at the cursor to `out`. It fails if `target` gives `None`, or a value that does not fit.
#[inline]
pub fn rewrite(
    section: Section,
    cursor: &mut Cursor<'_>,
    out: &mut Vec<u8>,
    target: impl FnMut(Section, u32) -> Option<u32>,
) -> Result<()> {
    walk::item(section, cursor, &mut Rewriter::<_, false>::new(out, target))
}

/// Like [`rewrite`], but every NaN becomes the canonical one, as it does when Java code does the copying.
#[inline]
pub fn rewrite_as_java(
    section: Section,
    cursor: &mut Cursor<'_>,
    out: &mut Vec<u8>,
    target: impl FnMut(Section, u32) -> Option<u32>,
) -> Result<()> {
    walk::item(section, cursor, &mut Rewriter::<_, true>::new(out, target))
}

/// Appends the annotation at the cursor, with these indices for its values of the type `String`.
pub(crate) fn rewrite_string_values(cursor: &mut Cursor<'_>, out: &mut Vec<u8>, indices: &[u32]) -> Result<()> {
    struct Values<'o, 'i, F>(Rewriter<'o, F, false>, std::slice::Iter<'i, u32>);

    impl<F: FnMut(Section, u32) -> Option<u32>> Visitor for Values<'_, '_, F> {
        fn bytes(&mut self, bytes: &[u8]) {
            self.0.bytes(bytes);
        }

        fn reference(&mut self, section: Section, value: u32, form: Form) -> Option<()> {
            let is_string = form == Form::Value(crate::value_type::STRING);
            self.0.reference(section, if is_string { *self.1.next()? } else { value }, form)
        }
    }

    walk::item(Section::Annotations, cursor, &mut Values(Rewriter::new(out, |_, value| Some(value)), indices.iter()))
}

struct Rewriter<'o, F, const CANONICAL_NAN: bool> {
    out: &'o mut Vec<u8>,
    target: F,
    previous_member: u32,
    try_count: usize,
    handler_list: usize,
    handlers: Vec<usize>,
}

impl<'o, F, const CANONICAL_NAN: bool> Rewriter<'o, F, CANONICAL_NAN> {
    fn new(out: &'o mut Vec<u8>, target: F) -> Self {
        Self { out, target, previous_member: 0, try_count: 0, handler_list: 0, handlers: Vec::new() }
    }
}

impl<F: FnMut(Section, u32) -> Option<u32>, const CANONICAL_NAN: bool> Visitor for Rewriter<'_, F, CANONICAL_NAN> {
    const CANONICAL_NAN: bool = CANONICAL_NAN;

    #[inline]
    fn bytes(&mut self, bytes: &[u8]) {
        self.out.extend_from_slice(bytes);
    }

    #[inline(always)]
    fn reference(&mut self, section: Section, value: u32, form: Form) -> Option<()> {
        let value = (self.target)(section, value)?;
        let end = self.out.len();
        match form {
            Form::Short(back) => set_u16(self.out, end - back, value.try_into().ok()?),
            Form::Int(back) => set_u32(self.out, end - back, value),
            Form::Uleb => push_uleb(self.out, value),
            Form::UlebPlusOne => push_uleb(self.out, value.checked_add(1)?),
            Form::FirstMember | Form::NextMember => {
                let previous = if form == Form::FirstMember { 0 } else { self.previous_member };
                push_uleb(self.out, value.checked_sub(previous)?);
                self.previous_member = value;
            }
            Form::Value(kind) => {
                let width = (32 - value.leading_zeros()).max(1).div_ceil(8) as usize;
                self.out.push(crate::value_type::tag(kind, width as u8 - 1));
                self.out.extend_from_slice(&value.to_le_bytes()[..width]);
            }
        }
        Some(())
    }

    fn handler_list(&mut self, tries: usize) {
        self.try_count = tries;
        self.handler_list = self.out.len();
    }

    fn handler(&mut self) {
        self.handlers.push(self.out.len() - self.handler_list);
    }

    fn handler_list_end(&mut self) -> Option<()> {
        for at in (1..=self.try_count).map(|back| self.handler_list - 8 * back + 6) {
            let offset = self.handlers[usize::from(u16_at(self.out, at))];
            set_u16(self.out, at, offset.try_into().ok()?);
        }
        Some(())
    }
}
