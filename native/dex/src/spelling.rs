//! The strings in annotations and initial values. They may spell the names of classes and members.

use std::ops::Range;

use rustc_hash::FxHashSet;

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
    /// What each of those is, if this is Kotlin's metadata.
    pub kotlin: Option<Vec<KotlinString>>,
}

impl<'a> SpeltAnnotation<'a> {
    pub fn read(dex: &Dex<'a>, item: &mut Cursor<'_>) -> Result<Self> {
        let mut head = *item;
        let (visibility, type_index) = (head.u8()?, head.uleb()?);
        let StringValues { found: values, elements, .. } = StringValues::read(dex, Section::Annotations, item)?;
        // R8 may rename the metadata's class, but not its elements.
        let is_kotlin = [b"mv", b"d1"].iter().all(|name| elements.iter().any(|(_, own)| own == name));
        let element_of = |place: usize| elements.iter().rfind(|(first, _)| *first <= place).map_or(&[][..], |it| it.1);
        let kinds = values.iter().enumerate().map(|(place, text)| KotlinString::of(element_of(place), text));
        let kotlin = is_kotlin.then(|| kinds.collect());
        Ok(Self { is_for_the_build: visibility == 0, descriptor: dex.descriptor(type_index), values, kotlin })
    }
}

/// Those on a class, its members and their parameters.
pub fn annotations_of<'a>(dex: &Dex<'a>, class: &ClassDef) -> Result<Vec<SpeltAnnotation<'a>>> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut waiting = Vec::from_iter((class.annotations != 0).then_some((Section::Directories, class.annotations)));
    while let Some((section, offset)) = waiting.pop() {
        let mut item = Cursor::new(dex.data(), offset as usize);
        match section {
            _ if !seen.insert(offset) => {}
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
    Ok(StringValues::read(dex, section, item)?.found)
}

struct StringValues<'d, 'a> {
    dex: &'d Dex<'a>,
    found: Vec<&'a [u8]>,
    /// The name of each element, with the number of values before it.
    elements: Vec<(usize, &'a [u8])>,
}

impl<'d, 'a> StringValues<'d, 'a> {
    fn read(dex: &'d Dex<'a>, section: Section, item: &mut Cursor<'_>) -> Result<Self> {
        let mut visitor = Self { dex, found: Vec::new(), elements: Vec::new() };
        walk::item(section, item, &mut visitor)?;
        Ok(visitor)
    }
}

impl Visitor for StringValues<'_, '_> {
    fn bytes(&mut self, _: &[u8]) {}

    fn reference(&mut self, section: Section, index: u32, form: Form) -> Option<()> {
        (index < self.dex.count(section)).then(|| match (section, form) {
            (_, Form::Value(STRING)) => self.found.push(self.dex.string(index)),
            (Section::Strings, _) => self.elements.push((self.found.len(), self.dex.string(index))),
            _ => {}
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

/// What a string of Kotlin's metadata is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum KotlinString {
    /// Of a type or a method, such as `(La/b;)V`.
    Descriptor,
    /// Such as `a/b$c`.
    ClassName,
    Other,
}

impl KotlinString {
    fn of(element: &[u8], text: &[u8]) -> Self {
        let is_plain = |byte: &u8| byte.is_ascii_graphic() && !matches!(byte, b'.' | b':' | b'<') || *byte >= 0x80;
        match text {
            _ if !text.iter().all(is_plain) => Self::Other,
            [b'(', ..] | [b'[' | b'L', .., b';'] => Self::Descriptor,
            // These two name the parts of a file that has several. Elsewhere a bare word may be a parameter's name.
            _ if matches!(element, b"d1" | b"xs") || text.iter().any(|byte| matches!(byte, b'/' | b'$')) => {
                Self::ClassName
            }
            _ => Self::Other,
        }
    }

    /// Renames the classes in a string of this kind, as [`respell_signature`] does.
    pub fn respell<'n>(self, text: &[u8], rename: impl Fn(&[u8]) -> Option<&'n [u8]>) -> Option<Vec<u8>> {
        match self {
            Self::Descriptor => respell_signature(&[text], rename)?.pop(),
            Self::ClassName => {
                Some(rename(&[b"L", text, b";"].concat())?.strip_prefix(b"L")?.strip_suffix(b";")?.into())
            }
            Self::Other => None,
        }
    }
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
