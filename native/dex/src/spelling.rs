//! The strings in annotations and initial values. They may spell the names of classes and members.

use std::ops::Range;

use crate::bytes::Cursor;
use crate::value_type::STRING;
use crate::walk::{self, Form, Visitor};
use crate::{ClassDef, Dex, Result, Section};

/// Its strings, joined, are a generic signature such as `Ljava/util/List<La/b;>;`.
pub const SIGNATURE: &[u8] = b"Ldalvik/annotation/Signature;";
/// Its one string is what `Class.getSimpleName` gives.
pub const INNER_CLASS: &[u8] = b"Ldalvik/annotation/InnerClass;";

pub struct SpeltAnnotation<'a> {
    pub is_for_the_build: bool,
    pub descriptor: &'a [u8],
    /// Its values of the type `String`, at any depth.
    pub values: Vec<&'a [u8]>,
}

impl<'a> SpeltAnnotation<'a> {
    pub fn read(dex: &Dex<'a>, item: &mut Cursor<'_>) -> Result<Self> {
        let mut head = *item;
        let (visibility, type_index) = (head.u8()?, head.uleb()?);
        let values = string_values(dex, Section::Annotations, item)?;
        Ok(Self { is_for_the_build: visibility == 0, descriptor: dex.descriptor(type_index), values })
    }
}

/// Those on a class, its members and their parameters.
pub fn annotations_of<'a>(dex: &Dex<'a>, class: &ClassDef) -> Result<Vec<SpeltAnnotation<'a>>> {
    let mut found = Vec::new();
    let mut waiting = Vec::from_iter((class.annotations != 0).then_some((Section::Directories, class.annotations)));
    while let Some((section, offset)) = waiting.pop() {
        let mut item = Cursor::new(dex.data(), offset as usize);
        match section {
            Section::Annotations => found.push(SpeltAnnotation::read(dex, &mut item)?),
            _ => walk::references(section, &mut item, |target, reference| {
                waiting.extend((!target.is_indexed()).then_some((target, reference)));
                Some(())
            })?,
        }
    }
    Ok(found)
}

/// The values of the type `String` in an annotation or an array.
pub fn string_values<'a>(dex: &Dex<'a>, section: Section, item: &mut Cursor<'_>) -> Result<Vec<&'a [u8]>> {
    let mut visitor = StringValues { dex, found: Vec::new() };
    walk::item(section, item, &mut visitor)?;
    Ok(visitor.found)
}

struct StringValues<'d, 'a> {
    dex: &'d Dex<'a>,
    found: Vec<&'a [u8]>,
}

impl Visitor for StringValues<'_, '_> {
    fn bytes(&mut self, _: &[u8]) {}

    fn reference(&mut self, section: Section, index: u32, form: Form) -> Option<()> {
        (index < self.dex.count(section)).then(|| {
            if form == Form::Value(STRING) {
                self.found.push(self.dex.string(index));
            }
        })
    }
}

/// Where a descriptor or a generic signature names classes: each from its `L` up to the `;` or `<` that follows.
pub fn class_spans(signature: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            // `T` starts a type variable, and a dot an inner class. A colon ends the declaration of a variable.
            let start = at + signature.get(at..)?.iter().position(|byte| matches!(byte, b'L' | b'T' | b'.'))?;
            let end = start + signature[start..].iter().position(|byte| matches!(byte, b';' | b'<' | b':'))?;
            at = end + 1;
            if signature[start] == b'L' && signature[end] != b':' {
                return Some(start..end);
            }
        }
    })
}

/// Renames the classes in a signature that lies in pieces. `rename` takes and gives descriptors. `None` if it gives none.
pub fn respell_signature<'n>(pieces: &[&[u8]], rename: impl Fn(&[u8]) -> Option<&'n [u8]>) -> Option<Vec<Vec<u8>>> {
    let (whole, mut descriptor) = (pieces.concat(), Vec::new());
    let renamed = class_spans(&whole).filter_map(|span| {
        descriptor.clear();
        descriptor.extend(whole[span.clone()].iter().chain(b";"));
        Some((span, rename(&descriptor)?.strip_suffix(b";")?))
    });
    let mut renamed = renamed.peekable();
    renamed.peek()?;
    let (mut copied, mut end) = (0, 0);
    let respell = |piece: &&[u8]| {
        end += piece.len();
        let mut out = Vec::new();
        while let Some((span, name)) = renamed.next_if(|(span, _)| span.start < end) {
            out.extend(whole[copied..span.start].iter().chain(name));
            copied = span.end;
        }
        out.extend(whole.get(copied..end).unwrap_or_default());
        copied = copied.max(end);
        out
    };
    Some(pieces.iter().map(respell).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn respelt(pieces: &str) -> Option<String> {
        let pieces: Vec<&[u8]> = pieces.split(' ').map(str::as_bytes).collect();
        let new = respell_signature(&pieces, |name| (name == b"La;").then_some(b"Lx/y;".as_slice()))?;
        Some(String::from_utf8(new.join(&b' ')).unwrap())
    }

    #[test]
    fn classes_are_renamed_and_type_variables_are_not() {
        assert_eq!(respelt("(I La< La; >;[ La; )V").unwrap(), "(I Lx/y< Lx/y; >;[ Lx/y; )V");
        assert_eq!(respelt("< La:La; T:: La; >(T La; )TT;").unwrap(), "< La:Lx/y; T:: Lx/y; >(T La; )TT;");
        assert_eq!(respelt("Lb< TT;>. La;"), None);
    }

    #[test]
    fn a_name_may_lie_across_pieces() {
        assert_eq!(respelt("(L a ;)V").unwrap(), "(Lx/y  ;)V");
    }
}
