//! `ResTable_package`, with its entries gathered by resource.

use std::borrow::Cow;

use super::entry::{StoredEntry, read_type};
use super::{Entry, OtherChunk};
use crate::chunk::Chunk;
use crate::string_pool::{STRING_POOL, TextBudget};
use crate::{ResourceId, Result, StringPool};

pub(crate) const TYPE: u16 = 0x0201;
pub(crate) const TYPE_SPEC: u16 = 0x0202;
pub(crate) const LIBRARY: u16 = 0x0203;
/// Where a package's header holds the offsets of its two string pools.
pub(crate) const TYPE_NAMES_AT: usize = 268;
pub(crate) const KEYS_AT: usize = 276;

#[derive(Clone, Debug)]
pub struct Package<'data> {
    pub id: u8,
    pub name: String,
    pub(crate) keys: StringPool<'data>,
    pub type_specs: Vec<TypeSpec<'data>>,
    /// In the order of ids. An id with no value in any configuration is not listed.
    pub resources: Vec<Resource<'data>>,
    pub other_chunks: Vec<OtherChunk<'data>>,
}

/// A type's name, and for each of its ids the flags that say which configuration changes affect it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeSpec<'data> {
    pub id: u8,
    pub name: Cow<'data, str>,
    flags: &'data [[u8; 4]],
}

impl TypeSpec<'_> {
    /// One for each id of the type, used or not.
    pub fn flags(&self) -> impl ExactSizeIterator<Item = u32> {
        self.flags.iter().copied().map(u32::from_le_bytes)
    }
}

#[derive(Clone, Debug)]
pub struct Resource<'data> {
    pub id: ResourceId,
    /// Such as `string`. The first aapt files private attributes under `^attr-private`.
    pub type_name: Cow<'data, str>,
    /// As declared, with its dots.
    pub name: Cow<'data, str>,
    /// One per configuration, in the table's order.
    pub entries: Vec<Entry<'data>>,
}

impl<'data> Package<'data> {
    /// Whether it maps the ids of shared libraries.
    pub fn names_libraries(&self) -> bool {
        self.other_chunks.iter().any(|chunk| chunk.kind == LIBRARY)
    }

    pub(super) fn parse(chunk: Chunk<'data>, budget: &mut TextBudget) -> Result<Self> {
        let chunk = chunk.named("package");
        let header = chunk.header;
        let id = u8::try_from(header.u32(8)?).map_err(|_| header.error("its id is above 0xff"))?;
        let name: Vec<u16> = header.slice(12, 256)?.u16s().take_while(|&unit| unit != 0).collect();
        let pool_at = |field| StringPool::parse(Chunk::parse(chunk.whole.tail(header.u32(field)? as usize)?)?);
        let (type_names, keys) = (pool_at(TYPE_NAMES_AT)?, pool_at(KEYS_AT)?);
        // Older headers end before this field.
        let type_id_offset = header.u32(284).unwrap_or(0);
        let type_name = |budget: &mut TextBudget, type_id: u8| {
            let index = u32::from(type_id).checked_sub(type_id_offset.saturating_add(1));
            budget.get(&type_names, index.ok_or_else(|| header.error(format!("type {type_id} has no name")))?)
        };

        let mut type_specs = Vec::new();
        let mut stored: Vec<StoredEntry<'data>> = Vec::new();
        let mut other_chunks = Vec::new();
        for child in chunk.children() {
            let child = child?;
            match child.kind {
                STRING_POOL => {}
                TYPE_SPEC => {
                    let Chunk { header, body, .. } = child.named("type specification");
                    let (id, flags) = (header.u8(8)?, body.array(0, header.u32(12)?, 4)?.bytes.as_chunks().0);
                    type_specs.push(TypeSpec { id, name: type_name(budget, id)?, flags });
                }
                TYPE => read_type(child, &mut stored)?,
                _ => other_chunks.push(child.into()),
            }
        }

        stored.sort_by_key(|entry| (entry.type_id, entry.index));
        let resources = stored.chunk_by(|a, b| (a.type_id, a.index) == (b.type_id, b.index)).map(|group| {
            let first = &group[0];
            Ok(Resource {
                id: ResourceId::new(id, first.type_id, first.index),
                type_name: type_name(budget, first.type_id)?,
                name: budget.get(&keys, first.key)?,
                entries: group.iter().map(|stored| stored.entry).collect(),
            })
        });
        let resources = resources.collect::<Result<_>>()?;
        Ok(Self { id, name: String::from_utf16_lossy(&name), keys, type_specs, resources, other_chunks })
    }

    pub fn resource(&self, id: ResourceId) -> Option<&Resource<'data>> {
        self.resources.binary_search_by_key(&id, |resource| resource.id).ok().map(|index| &self.resources[index])
    }
}
