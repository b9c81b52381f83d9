//! One more string shifts the index and offset of every later one, and so changes most of a table. Here strings keep
//! the places that they have in an earlier table.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::string_pool::{PoolWriter, encode};
use super::{close_chunk, set_u32};
use crate::chunk::{Chunk, Region};
use crate::string_pool::STRING_POOL;
use crate::table::PACKAGE;
use crate::table::entry::{BAG_ITEM_SIZE, COMPACT, COMPLEX, each_entry};
use crate::table::package::{KEYS_AT, TYPE, TYPE_NAMES_AT, TYPE_SPEC};
use crate::{Result, Span, StringPool, Styled, Table, Value};

/// Libraries, overlayables, their policies, and staged aliases. None refers to a string pool.
const SELF_CONTAINED: std::ops::RangeInclusive<u16> = 0x0203..=0x0206;

/// A table that means what `new` does, with the strings and names of `base` at their old indices and the others after
/// them. `replaced` gives other texts for some of `new`'s strings, by index. `None` if the tables are too unlike.
pub fn realign(base: &Table<'_>, new: &[u8], replaced: &BTreeMap<u32, String>) -> Result<Option<Vec<u8>>> {
    let table = Chunk::parse(Region::file(new, "resource table"))?;
    let mut out = table.header.bytes.to_vec();
    let mut values = None;
    for chunk in table.children() {
        let chunk = chunk?;
        let written = match (chunk.kind, &values) {
            (STRING_POOL, None) => {
                values = merge(&base.strings, &StringPool::parse(chunk)?, replaced, &mut out)?;
                values.is_some()
            }
            (PACKAGE, Some(values)) => package(base, chunk, values, &mut out)?,
            _ => false,
        };
        if !written {
            return Ok(None);
        }
    }
    close_chunk(&mut out, 0);
    Ok(Some(out))
}

/// Writes `base` and what `new` adds to it. Gives the index there of each of `new`'s strings.
fn merge(
    base: &StringPool<'_>,
    new: &StringPool<'_>,
    replaced: &BTreeMap<u32, String>,
    out: &mut Vec<u8>,
) -> Result<Option<Vec<u32>>> {
    let (Some(before), Some(after)) = (all_strings(base), all_strings(new)) else { return Ok(None) };
    let replaced = replaced.iter().map(|(&index, text)| Some((index, encode(text, new.is_utf8())?)));
    let Some(replaced) = replaced.collect::<Option<BTreeMap<_, _>>>().filter(|_| base.is_utf8() == new.is_utf8())
    else {
        return Ok(None);
    };
    // aapt2 repeats some strings. Pairing the repeats in order leaves unchanged entries as they were.
    let mut places = FxHashMap::<_, VecDeque<u32>>::with_capacity_and_hasher(before.len(), Default::default());
    before.into_iter().zip(0..).for_each(|(string, index)| places.entry(string).or_default().push_back(index));
    let (mut indices, mut added) = (Vec::with_capacity(after.len()), Vec::new());
    for (string, index) in after.into_iter().zip(0..) {
        let string = replaced.get(&index).map_or(string, |stored| Styled { raw: stored, spans: Vec::new() });
        let stored = string.raw;
        let free = places.entry(string).or_insert_with(|| {
            added.push((index, stored));
            [(base.len() + added.len() - 1) as u32].into()
        });
        indices.push(free[0]);
        free.drain(..usize::from(free.len() > 1));
    }
    if added.is_empty() {
        out.extend(base.chunk);
        return Ok(Some(indices));
    }
    let mut writer = PoolWriter::continuing(base);
    for (index, stored) in added {
        let spans = if replaced.contains_key(&index) { Vec::new() } else { new.spans(index)? };
        writer.push(stored, &spans.iter().map(|it| Span { tag: indices[it.tag as usize], ..*it }).collect::<Vec<_>>());
    }
    writer.finish(out);
    Ok(Some(indices))
}

/// Each with its length in front. `None` if one is damaged, or if they overlap so much that reading them would be slow.
fn all_strings<'data>(pool: &StringPool<'data>) -> Option<Vec<Styled<'data>>> {
    let mut room = 4 * pool.chunk.len();
    let read = |index: u32| {
        let string = Styled { raw: pool.stored(index).ok()?, ..pool.styled(index).ok()? };
        let style_size: usize = string.spans.iter().map(|(tag, ..)| 12 + tag.len()).sum();
        room = room.checked_sub(string.raw.len() + style_size)?;
        Some(string)
    };
    (0..pool.len() as u32).map(read).collect()
}

fn package(base: &Table<'_>, chunk: Chunk<'_>, values: &[u32], out: &mut Vec<u8>) -> Result<bool> {
    let (start, header) = (out.len(), chunk.header);
    let id = header.u32(8)?;
    let base_keys = base.packages.iter().find(|it| u32::from(it.id) == id).map(|it| it.keys).filter(has_no_repeats);
    out.extend(header.bytes);
    let mut keys = None;
    for child in chunk.children() {
        let (child, at) = (child?, out.len());
        let place = (child.whole.start - chunk.whole.start) as u32;
        match child.kind {
            STRING_POOL if place == header.u32(KEYS_AT)? => {
                set_u32(out, start + KEYS_AT, (at - start) as u32);
                let own = StringPool::parse(child)?;
                keys = merge(&base_keys.unwrap_or(own), &own, &BTreeMap::new(), out)?;
            }
            STRING_POOL if place == header.u32(TYPE_NAMES_AT)? => {
                set_u32(out, start + TYPE_NAMES_AT, (at - start) as u32);
                out.extend(child.whole.bytes);
            }
            TYPE => {
                out.extend(child.whole.bytes);
                let Some(keys) = &keys else { return Ok(false) };
                let mut renumbering =
                    Renumbering { keys, values, origin: child.whole.start, out: &mut out[at..], fits: true };
                each_entry(child, |_, entry| renumbering.entry(entry))?;
                if !renumbering.fits {
                    return Ok(false);
                }
            }
            kind if kind == TYPE_SPEC || SELF_CONTAINED.contains(&kind) => out.extend(child.whole.bytes),
            _ => return Ok(false),
        }
    }
    close_chunk(out, start);
    Ok(keys.is_some())
}

/// `getIdentifier` finds only one place of a name.
fn has_no_repeats(keys: &StringPool<'_>) -> bool {
    all_strings(keys).is_some_and(|all| all.into_iter().collect::<rustc_hash::FxHashSet<_>>().len() == keys.len())
}

/// Reads from the original chunk and writes to its copy, because entries may share their bytes.
struct Renumbering<'a> {
    keys: &'a [u32],
    values: &'a [u32],
    /// Where the original starts in its file.
    origin: usize,
    out: &'a mut [u8],
    fits: bool,
}

impl Renumbering<'_> {
    fn entry(&mut self, entry: Region<'_>) -> Result<()> {
        let (at, flags) = (entry.start - self.origin, entry.u16(2)?);
        if flags & COMPACT != 0 {
            let key = self.keys.get(usize::from(entry.u16(0)?)).and_then(|&key| u16::try_from(key).ok());
            self.fits &= key.is_some();
            self.out[at..at + 2].copy_from_slice(&key.unwrap_or_default().to_le_bytes());
            // Its type and data lie where those of a plain value do.
            return self.value(entry, 0);
        }
        self.set(at + 4, self.keys.get(entry.u32(4)? as usize));
        let size = usize::from(entry.u16(0)?);
        if flags & COMPLEX == 0 {
            return self.value(entry, size);
        }
        (0..entry.u32(12)? as usize).try_for_each(|item| self.value(entry, size + item * BAG_ITEM_SIZE + 4))
    }

    fn value(&mut self, entry: Region<'_>, at: usize) -> Result<()> {
        if let Some(index) = Value::parse(entry, at)?.string_index() {
            self.set(entry.start - self.origin + at + 4, self.values.get(index as usize));
        }
        Ok(())
    }

    fn set(&mut self, at: usize, index: Option<&u32>) {
        self.fits &= index.is_some();
        set_u32(self.out, at, index.copied().unwrap_or_default());
    }
}
