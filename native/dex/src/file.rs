//! A borrowed dex file, and the look-up of its strings, types, members and class definitions.

use std::fmt;

use crate::bytes::{Cursor, u16_at, u32_at};
use crate::header::Layout;
use crate::{Error, Result, Section};

pub(crate) const NO_INDEX: u32 = u32::MAX;

/// Where a class definition holds the offsets of its other items.
pub(crate) mod class_field {
    pub const SOURCE_FILE: usize = 16;
    pub const ANNOTATIONS: usize = 20;
    pub const DATA: usize = 24;
    pub const STATIC_VALUES: usize = 28;
}

/// The number in a dex file's magic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(pub u8);

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:03}", self.0)
    }
}

/// Where a section starts, and how many items it has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub offset: u32,
    pub count: u32,
}

/// A field id or a method id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MemberId {
    pub owner: u32,
    pub name: u32,
    /// A field's type, or a method's prototype.
    pub kind: u32,
}

/// A class definition. Offsets are 0 for what the class lacks.
#[derive(Clone, Copy, Debug)]
pub struct ClassDef {
    pub class: u32,
    pub access_flags: u32,
    pub superclass: Option<u32>,
    pub interfaces: u32,
    pub source_file: Option<u32>,
    pub annotations: u32,
    pub data: u32,
    pub static_values: u32,
}

/// A borrowed dex file whose ids have been checked. Accessors panic only on an index beyond [`Dex::count`].
#[derive(Clone)]
pub struct Dex<'a> {
    data: &'a [u8],
    layout: Layout,
    /// How many strings are in order. A draft's further ones follow them.
    sorted_strings: u32,
}

impl<'a> Dex<'a> {
    pub fn parse(data: &'a [u8]) -> Result<Self> {
        let layout = Layout::read(data)?;
        let dex = Self { data, sorted_strings: layout.sections[Section::Strings].count, layout };
        dex.check_ids()?;
        Ok(dex)
    }

    /// Reads a [draft](crate::draft) of this file.
    pub fn parse_draft<'d>(&self, data: &'d [u8]) -> Result<Dex<'d>> {
        let draft = Dex::parse(data)?;
        Ok(Dex { sorted_strings: self.sorted_strings.min(draft.sorted_strings), ..draft })
    }

    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn version(&self) -> Version {
        self.layout.version
    }

    #[inline]
    pub fn count(&self, section: Section) -> u32 {
        self.layout.sections[section].count
    }

    /// Where an item of an indexed section starts.
    #[inline]
    pub fn offset_of(&self, section: Section, index: u32) -> usize {
        match section.item_size() {
            Some(size) => self.layout.sections[section].offset as usize + size * index as usize,
            None => u32_at(self.data, self.layout.string_ids as usize + 4 * index as usize) as usize,
        }
    }

    /// A string, in MUTF-8.
    #[inline]
    pub fn string(&self, index: u32) -> &'a [u8] {
        let item = &self.data[self.offset_of(Section::Strings, index)..];
        // Most are short and in ASCII, and so have as many bytes as they state characters.
        if let [length @ 0..0x80, text @ ..] = item
            && text.get(usize::from(*length)) == Some(&0)
        {
            return &text[..usize::from(*length)];
        }
        let text = &item[item.iter().position(|&byte| byte < 0x80).map_or(item.len(), |last| last + 1)..];
        &text[..memchr::memchr(0, text).unwrap_or(text.len())]
    }

    /// The strings that start with an ASCII prefix, less the names that a draft added.
    pub fn strings_starting(&self, prefix: &str) -> impl Iterator<Item = &'a [u8]> {
        self.indices_starting(prefix).map(|index| self.string(index))
    }

    pub(crate) fn indices_starting(&self, prefix: &str) -> impl Iterator<Item = u32> {
        let count = self.sorted_strings;
        let first = partition_point(count, |index| crate::names::order(self.string(index), prefix.as_bytes()).is_lt());
        (first..count).take_while(move |&index| self.string(index).starts_with(prefix.as_bytes()))
    }

    /// The index of a type's descriptor among the strings.
    #[inline]
    pub fn type_name(&self, index: u32) -> u32 {
        u32_at(self.data, self.offset_of(Section::Types, index))
    }

    #[inline]
    pub fn descriptor(&self, type_index: u32) -> &'a [u8] {
        self.string(self.type_name(type_index))
    }

    /// An item of [`Section::Fields`] or [`Section::Methods`].
    #[inline]
    pub fn member_id(&self, section: Section, index: u32) -> MemberId {
        let at = self.offset_of(section, index);
        let (owner, kind) = (u16_at(self.data, at).into(), u16_at(self.data, at + 2).into());
        MemberId { owner, kind, name: u32_at(self.data, at + 4) }
    }

    pub fn return_type(&self, proto: u32) -> u32 {
        u32_at(self.data, self.offset_of(Section::Protos, proto) + 4)
    }

    pub fn parameters(&self, proto: u32) -> impl Iterator<Item = u32> + use<'a> {
        self.type_list(u32_at(self.data, self.offset_of(Section::Protos, proto) + 8))
    }

    pub fn interfaces(&self, class: &ClassDef) -> impl Iterator<Item = u32> + use<'a> {
        self.type_list(class.interfaces)
    }

    pub fn class_def(&self, index: u32) -> ClassDef {
        let at = self.offset_of(Section::Classes, index);
        let field = |number: usize| u32_at(self.data, at + 4 * number);
        let optional = |number: usize| Some(field(number)).filter(|&index| index != NO_INDEX);
        ClassDef {
            class: field(0),
            access_flags: field(1),
            superclass: optional(2),
            interfaces: field(3),
            source_file: optional(4),
            annotations: field(5),
            data: field(6),
            static_values: field(7),
        }
    }

    /// The descriptors of the classes defined here, in order of definition.
    pub fn class_names(&self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.count(Section::Classes)).map(|index| self.descriptor(self.class_def(index).class))
    }

    fn type_list(&self, offset: u32) -> impl Iterator<Item = u32> + use<'a> {
        self.type_list_bytes(offset).unwrap_or_default().chunks_exact(2).map(|item| u16_at(item, 0).into())
    }

    fn type_list_bytes(&self, offset: u32) -> Result<&'a [u8]> {
        if offset == 0 {
            return Ok(&[]);
        }
        let mut cursor = Cursor::new(self.data, offset as usize);
        let count = cursor.u32()?;
        cursor.take(2 * cursor.bounded(count, 2)?)
    }

    fn check_ids(&self) -> Result<()> {
        use Section::*;
        let has = |section: Section, index: u32| index < self.count(section);
        let is_type_list = |offset: u32| {
            // A class or a method has at most 65,535 interfaces or parameters, which also bounds the time taken here.
            self.type_list_bytes(offset).is_ok_and(|list| list.len() <= 2 * 0xffff)
                && self.type_list(offset).all(|index| has(Types, index))
        };
        let is_member =
            |id: MemberId, kinds: Section| has(Types, id.owner) && has(Strings, id.name) && has(kinds, id.kind);
        for section in [Strings, Types, Protos, Fields, Methods, Classes] {
            for index in 0..self.count(section) {
                let at = self.offset_of(section, index);
                let sound = match section {
                    Strings => at < self.data.len(),
                    Types => has(Strings, self.type_name(index)),
                    Protos => has(Types, self.return_type(index)) && is_type_list(u32_at(self.data, at + 8)),
                    Fields => is_member(self.member_id(Fields, index), Types),
                    Methods => is_member(self.member_id(Methods, index), Protos),
                    _ => {
                        let class = self.class_def(index);
                        has(Types, class.class)
                            && class.superclass.is_none_or(|index| has(Types, index))
                            && class.source_file.is_none_or(|index| has(Strings, index))
                            && is_type_list(class.interfaces)
                    }
                };
                if !sound {
                    return Err(Error::new("an id refers to something that is not in the file", at));
                }
            }
        }
        Ok(())
    }
}

/// The first index below `count` for which `is_before` is false.
fn partition_point(count: u32, is_before: impl Fn(u32) -> bool) -> u32 {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low + (high - low) / 2;
        if is_before(middle) { low = middle + 1 } else { high = middle }
    }
    low
}
