//! The annotations of a class, its members and their parameters.

use hotpatch_dex::bytes::Cursor;
use hotpatch_dex::names::simple_name;
use hotpatch_dex::spelling::{INNER_CLASS, KotlinString, SIGNATURE, SpeltAnnotation, class_spans};
use hotpatch_dex::value_type::STRING;
use hotpatch_dex::{ClassDef, Section};

use super::numbers::Numbers;
use super::symbols::{Symbol, Symbols, of_text};
use super::values::Value;
use crate::fault::Verdict;
use crate::harmless::is_unseen_annotation;
use crate::names::Names;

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
    /// Less what an app with this `target_sdk` cannot see. `is_aligned` is whether the fix's classes were renamed.
    pub fn read(symbols: &Symbols<'_>, class: &ClassDef, target_sdk: u32, is_aligned: bool) -> Verdict<Self> {
        let mut reader =
            Reader { symbols, class: symbols.dex.descriptor(class.class), target_sdk, is_aligned, found: Vec::new() };
        if class.annotations != 0 {
            reader.directory(class.annotations)?;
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
    class: &'a [u8],
    target_sdk: u32,
    is_aligned: bool,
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
            let whole = item;
            let visibility = item.u8()?;
            let type_index = item.clone().uleb()?;
            let key = Key { place, annotation_type: self.symbols.get(Section::Types, type_index)?, visibility };
            let is_unseen = matches!(place, Place::Class | Place::Method(_))
                && is_unseen_annotation(visibility, self.symbols.dex.descriptor(type_index), self.target_sdk);
            let value = match self.is_aligned {
                _ if is_unseen => continue,
                true => self.respelt(place, whole, item)?,
                false => Value::annotation(self.symbols, &mut item, 0)?,
            };
            self.found.push((key, value));
        }
        Ok(())
    }

    /// Three kinds of annotation spell the names of classes. `content` is past the visibility that starts `whole`.
    fn respelt(&self, place: Place, mut whole: Cursor<'_>, mut content: Cursor<'_>) -> Verdict<Value> {
        let (spelt, names) = (SpeltAnnotation::read(self.symbols.dex, &mut whole)?, self.symbols.names);
        if spelt.descriptor == SIGNATURE {
            // Reflection joins the pieces.
            return Ok(Value::Id { kind: STRING, symbol: of_text(&with_new_names(&spelt.values.concat(), names)) });
        }
        let mut annotation = Value::annotation(self.symbols, &mut content, 0)?;
        let old_simple_name =
            (spelt.descriptor == INNER_CLASS && place == Place::Class).then(|| simple_name(self.class));
        let mut new_values = spelt.values.iter().enumerate().map(|(place, &text)| {
            match spelt.kotlin.as_ref().filter(|_| names.aligns_classes()).map(|kinds| kinds[place]) {
                Some(KotlinString::Descriptor) => Some(of_text(&with_new_names(text, names))),
                Some(KotlinString::ClassName) => {
                    let descriptor = [b"L", text, b";"].concat();
                    names.aligned(&descriptor).get(1..).and_then(|it| it.strip_suffix(b";")).map(of_text)
                }
                _ => (old_simple_name == Some(text)).then(|| of_text(simple_name(names.aligned(self.class)))),
            }
        });
        annotation.replace_strings(&mut new_values);
        Ok(annotation)
    }
}

/// Takes a descriptor or a generic signature.
fn with_new_names(text: &[u8], names: &Names<'_>) -> Vec<u8> {
    let (mut respelt, mut descriptor, mut copied) = (Vec::with_capacity(text.len()), Vec::new(), 0);
    for span in class_spans(text).take_while(|_| names.aligns_classes()) {
        descriptor.clear();
        descriptor.extend(text[span.clone()].iter().chain(b";"));
        let new = names.aligned(&descriptor);
        respelt.extend_from_slice(&text[copied..span.start]);
        respelt.extend_from_slice(new.strip_suffix(b";").unwrap_or(new));
        copied = span.end;
    }
    respelt.extend_from_slice(&text[copied..]);
    respelt
}
