//! `ResTable_type`: the entries of one type in one configuration.

use super::Config;
use crate::chunk::{ABSENT, Chunk, Region};
use crate::{ResourceId, Result, Value};

const SPARSE: u8 = 0x01;
const OFFSET16: u8 = 0x02;

pub(crate) const COMPLEX: u16 = 0x0001;
const PUBLIC: u16 = 0x0002;
pub(crate) const COMPACT: u16 = 0x0008;

pub(crate) const BAG_ITEM_SIZE: usize = 12;

/// A resource's value in one configuration.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'data> {
    pub config: Config<'data>,
    /// `ResTable_entry::flags`, without those that only describe the encoding.
    pub flags: u16,
    pub content: Content<'data>,
}

#[derive(Clone, Copy, Debug)]
pub enum Content<'data> {
    Value(Value),
    Bag(Bag<'data>),
}

/// A style, array, plural or attribute definition.
#[derive(Clone, Copy, Debug)]
pub struct Bag<'data> {
    pub parent: Option<ResourceId>,
    items: &'data [[u8; BAG_ITEM_SIZE]],
}

impl<'data> Bag<'data> {
    /// Keys and values, in the table's order.
    pub fn items(&self) -> impl ExactSizeIterator<Item = (ResourceId, Value)> + use<'data> {
        self.items.iter().map(|&[k0, k1, k2, k3, _, _, _, kind, data @ ..]| {
            (ResourceId(u32::from_le_bytes([k0, k1, k2, k3])), Value { kind, data: u32::from_le_bytes(data) })
        })
    }

    /// The items under other ids. If a key changes they are sorted again, because Android merges bags by walking both.
    pub fn renumbered(&self, renumber: &dyn Fn(ResourceId) -> ResourceId) -> Vec<(ResourceId, Value)> {
        let mut items: Vec<_> = self.items().map(|(key, value)| (renumber(key), value.renumbered(renumber))).collect();
        if self.items().zip(&items).any(|((old_key, _), (key, _))| old_key != *key) {
            items.sort_by_key(|&(key, _)| key);
        }
        items
    }
}

impl<'data> Entry<'data> {
    pub fn is_public(&self) -> bool {
        self.flags & PUBLIC != 0
    }

    /// The plain value, or each value of the bag.
    pub fn values(&self) -> impl Iterator<Item = Value> + use<'data> {
        let (plain, bag) = match self.content {
            Content::Value(value) => (Some(value), None),
            Content::Bag(bag) => (None, Some(bag)),
        };
        plain.into_iter().chain(bag.into_iter().flat_map(|bag| bag.items()).map(|(_, value)| value))
    }
}

/// An entry as it lies in its chunk.
pub(super) struct StoredEntry<'data> {
    pub type_id: u8,
    pub index: u16,
    /// The name's index in the package's key pool.
    pub key: u32,
    pub entry: Entry<'data>,
}

pub(super) fn read_type<'data>(chunk: Chunk<'data>, found: &mut Vec<StoredEntry<'data>>) -> Result<()> {
    let header = chunk.header.named("resource type");
    let (type_id, config) = (header.u8(8)?, Config::parse(header.tail(20)?)?);
    each_entry(chunk, |index, region| {
        let (key, entry) = read_entry(region, config)?;
        found.push(StoredEntry { type_id, index, key, entry });
        Ok(())
    })
}

/// Calls `found` with the index of each entry of a type chunk, and the bytes from its start.
pub(crate) fn each_entry<'data>(
    chunk: Chunk<'data>,
    mut found: impl FnMut(u16, Region<'data>) -> Result<()>,
) -> Result<()> {
    let Chunk { whole, header, body, .. } = chunk.named("resource type");
    let (encoding, count) = (header.u8(9)?, header.u32(12)?);
    if count > 1 << 16 {
        return Err(header.error(format!("it claims {count} entries, more than ids can number")));
    }
    let entries = whole.tail(header.u32(16)? as usize)?.named("resource entry");
    let mut add = |index: u16, offset: usize| found(index, entries.tail(offset)?);
    if encoding & SPARSE != 0 {
        for &[i0, i1, o0, o1] in body.array(0, count, 4)?.bytes.as_chunks().0 {
            add(u16::from_le_bytes([i0, i1]), usize::from(u16::from_le_bytes([o0, o1])) * 4)?;
        }
    } else if encoding & OFFSET16 != 0 {
        for (index, offset) in (0..=u16::MAX).zip(body.array(0, count, 2)?.u16s()) {
            if offset != u16::MAX {
                add(index, usize::from(offset) * 4)?;
            }
        }
    } else {
        for (index, &offset) in (0..=u16::MAX).zip(body.array(0, count, 4)?.bytes.as_chunks().0) {
            let offset = u32::from_le_bytes(offset);
            if offset != ABSENT {
                add(index, offset as usize)?;
            }
        }
    }
    Ok(())
}

fn read_entry<'data>(region: Region<'data>, config: Config<'data>) -> Result<(u32, Entry<'data>)> {
    let flags = region.u16(2)?;
    if flags & COMPACT != 0 {
        // The key stands in place of the size, and the value's type in the high byte of the flags.
        let content = Content::Value(Value { kind: (flags >> 8) as u8, data: region.u32(4)? });
        return Ok((region.u16(0)?.into(), Entry { config, flags: flags & 0xff & !(COMPACT | COMPLEX), content }));
    }
    let header = region.slice(0, region.u16(0)?.into())?;
    let content = if flags & COMPLEX != 0 {
        let parent = Some(header.u32(8)?).filter(|&id| id != 0).map(ResourceId);
        let items = region.array(header.bytes.len(), header.u32(12)?, BAG_ITEM_SIZE)?;
        Content::Bag(Bag { parent, items: items.bytes.as_chunks().0 })
    } else {
        Content::Value(Value::parse(region, header.bytes.len())?)
    };
    Ok((header.u32(4)?, Entry { config, flags: flags & !COMPLEX, content }))
}
