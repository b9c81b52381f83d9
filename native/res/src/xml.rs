//! Compiled XML as a tree.

use std::fmt;

use crate::chunk::{ABSENT, Chunk, Region};
use crate::limits::MAX_DEPTH;
use crate::string_pool::{STRING_POOL, TextBudget};
use crate::{ResourceId, Result, StringPool, Value};

pub(crate) const START_ELEMENT: u16 = 0x0102;
pub(crate) const END_ELEMENT: u16 = 0x0103;
const CHARACTER_DATA: u16 = 0x0104;
pub(crate) const RESOURCE_MAP: u16 = 0x0180;
pub(crate) const ATTRIBUTE_SIZE: usize = 20;

/// Equal trees mean the same: neither line numbers nor the order of the string pool are kept.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Element {
    /// The namespace's URI.
    pub namespace: Option<String>,
    pub name: String,
    pub attributes: Vec<Attribute>,
    pub children: Vec<Element>,
    /// Character data, each run with the number of children that come before it.
    pub text: Vec<(usize, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Attribute {
    /// What Android goes by. Shrinkers and packers blank or scramble the name of an attribute that has an id.
    pub id: Option<ResourceId>,
    pub namespace: Option<String>,
    pub name: String,
    /// For a string, `data` is zero and the text is in `string`.
    pub value: Value,
    pub string: Option<String>,
    /// The source text, where the compiler kept it.
    pub raw: Option<String>,
}

impl Element {
    /// Reads a compiled XML file and returns its root.
    pub fn parse(data: &[u8]) -> Result<Self> {
        let file = Region::file(data, "binary XML");
        if data.starts_with(b"<") {
            return Err(file.error("it is XML source, which aapt2 has not compiled"));
        }
        // Like Android, this goes by the sizes and not by the outer chunk's type, which packers overwrite.
        let mut strings = None;
        let mut ids = file.slice(0, 0)?;
        let mut chunks = Chunk::parse(file)?.children();
        while let Some(chunk) = chunks.next().transpose()? {
            match chunk.kind {
                STRING_POOL => strings = Some(StringPool::parse(chunk)?),
                RESOURCE_MAP => ids = chunk.body,
                START_ELEMENT => {
                    let strings = strings.ok_or_else(|| file.error("it has no string pool"))?;
                    return TreeReader { strings, ids, budget: TextBudget::default() }.element(chunk, &mut chunks, 1);
                }
                _ => {}
            }
        }
        Err(file.error("it has no root element"))
    }

    /// Finds an attribute by its resource id, such as [`crate::attr::NAME`].
    pub fn attribute(&self, id: ResourceId) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.id == Some(id))
    }

    /// Finds an attribute that has no namespace, such as `package`.
    pub fn plain_attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.namespace.is_none() && attribute.name == name)
    }

    /// The attribute's text, if it is there and is a string.
    pub fn string(&self, id: ResourceId) -> Option<&str> {
        self.attribute(id)?.string.as_deref()
    }

    pub fn children_named<'a>(&'a self, name: &'a str) -> impl DoubleEndedIterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }
}

/// The value, for messages.
impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.string {
            Some(text) => f.write_str(text),
            None => self.value.fmt(f),
        }
    }
}

struct TreeReader<'data> {
    strings: StringPool<'data>,
    /// Resource ids of the pool's first strings.
    ids: Region<'data>,
    budget: TextBudget,
}

impl<'data> TreeReader<'data> {
    fn element(
        &mut self,
        start: Chunk<'data>,
        rest: &mut impl Iterator<Item = Result<Chunk<'data>>>,
        depth: usize,
    ) -> Result<Element> {
        let tag = start.body.named("XML element");
        if depth > MAX_DEPTH {
            return Err(tag.error(format!("elements are nested more than {MAX_DEPTH} deep")));
        }
        let mut element = Element {
            namespace: self.optional_string(tag.u32(0)?)?,
            name: self.string(tag.u32(4)?)?,
            attributes: self.attributes(tag)?,
            ..Element::default()
        };
        while let Some(chunk) = rest.next().transpose()? {
            match chunk.kind {
                START_ELEMENT => element.children.push(self.element(chunk, rest, depth + 1)?),
                CHARACTER_DATA => element.text.push((element.children.len(), self.string(chunk.body.u32(0)?)?)),
                END_ELEMENT => return Ok(element),
                _ => {}
            }
        }
        Err(tag.error("it is never closed"))
    }

    fn attributes(&mut self, tag: Region<'data>) -> Result<Vec<Attribute>> {
        let (start, size, count) = (usize::from(tag.u16(8)?), usize::from(tag.u16(10)?), tag.u16(12)?);
        if count > 0 && size < ATTRIBUTE_SIZE {
            return Err(tag.error(format!("an attribute cannot fit in {size} bytes")));
        }
        let all = tag.array(start, count.into(), size)?.named("XML attribute");
        (0..usize::from(count)).map(|index| self.attribute(all.slice(index * size, size)?)).collect()
    }

    fn attribute(&mut self, attribute: Region<'data>) -> Result<Attribute> {
        let name = attribute.u32(4)?;
        let id = self.ids.u32((name as usize).saturating_mul(4)).ok().filter(|&id| id != 0).map(ResourceId);
        let value = Value::parse(attribute, 12)?;
        let string = value.string_index().map(|index| self.string(index)).transpose()?;
        Ok(Attribute {
            id,
            namespace: self.optional_string(attribute.u32(0)?)?,
            name: self.optional_string(name)?.unwrap_or_default(),
            value: if string.is_some() { Value { data: 0, ..value } } else { value },
            string,
            raw: self.optional_string(attribute.u32(8)?)?,
        })
    }

    fn string(&mut self, index: u32) -> Result<String> {
        Ok(self.budget.get(&self.strings, index)?.into_owned())
    }

    fn optional_string(&mut self, index: u32) -> Result<Option<String>> {
        (index != ABSENT).then(|| self.string(index)).transpose()
    }
}
