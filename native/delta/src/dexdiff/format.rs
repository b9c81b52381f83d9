//! The diff's header and its lists of ordinals.

use hotpatch_dex::Section::{self, *};
use hotpatch_dex::bytes::{Cursor, push_sleb, push_uleb};
use hotpatch_dex::header::Layout;
use hotpatch_dex::{Error, PerSection, Result, Version};

const MAGIC: &[u8] = b"DXDIFF";

/// The order of the chunks. Code comes before the call sites that it names.
const CHUNKS: [Section; 17] = [
    Strings,
    Types,
    TypeLists,
    Protos,
    Fields,
    Methods,
    MethodHandles,
    Annotations,
    AnnotationSets,
    AnnotationRefLists,
    Directories,
    DebugInfo,
    Code,
    ClassData,
    Arrays,
    CallSites,
    Classes,
];

/// The header's offsets: the string ids, these, the map list, and then [`DATA_OFFSETS`].
const TABLE_OFFSETS: [Section; 7] = [Types, Protos, Fields, Methods, CallSites, MethodHandles, Classes];
const DATA_OFFSETS: [Section; 10] = [
    TypeLists,
    AnnotationRefLists,
    AnnotationSets,
    ClassData,
    Code,
    Strings,
    DebugInfo,
    Annotations,
    Arrays,
    Directories,
];

pub(super) struct Header {
    /// Version 3 of the format states the base's dex version. Version 2 is for dex 035.
    pub base_version: Option<Version>,
    pub base_signature: [u8; 20],
    pub size: u32,
    /// The result's version and offsets. A diff does not state the counts.
    pub layout: Layout,
}

impl Header {
    /// Leaves the cursor at the first chunk.
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        if cursor.take(MAGIC.len())? != MAGIC {
            return Err(Error::new("there is no DexDiff header", 0));
        }
        let (base_version, version) = match cursor.u16()? {
            2 => (None, Version(35)),
            3 => (Some(version_of(cursor.u32()?)), version_of(cursor.u32()?).min(Version(39))),
            _ => return Err(Error::new("the DexDiff version is neither 2 nor 3", MAGIC.len())),
        };
        let (size, first_chunk, string_ids) = (cursor.u32()?, cursor.u32()?, cursor.u32()?);
        let layout = Layout { version, string_ids, sections: PerSection::default(), map: 0, has_other_sections: false };
        let mut header = Self { base_version, base_signature: [0; 20], size, layout };
        for section in header.among(TABLE_OFFSETS) {
            header.layout.sections[section].offset = cursor.u32()?;
        }
        header.layout.map = cursor.u32()?;
        for section in DATA_OFFSETS {
            header.layout.sections[section].offset = cursor.u32()?;
        }
        header.base_signature.copy_from_slice(cursor.take(20)?);
        cursor.at = first_chunk as usize;
        Ok(header)
    }

    pub fn write(&self) -> Vec<u8> {
        let layout = &self.layout;
        let (format, mut fields) = match self.base_version {
            None => (2u16, vec![self.size, 104]),
            Some(base) => (3, vec![api_of(base), api_of(layout.version), self.size, 120]),
        };
        fields.push(layout.string_ids);
        fields.extend(self.among(TABLE_OFFSETS).map(|section| layout.sections[section].offset));
        fields.push(layout.map);
        fields.extend(DATA_OFFSETS.map(|section| layout.sections[section].offset));
        let mut out = [MAGIC, &format.to_le_bytes()].concat();
        out.extend(fields.into_iter().flat_map(u32::to_le_bytes));
        out.extend(self.base_signature);
        out
    }

    pub fn chunks(&self) -> impl Iterator<Item = Section> + use<> {
        self.among(CHUNKS)
    }

    fn among<const N: usize>(&self, sections: [Section; N]) -> impl Iterator<Item = Section> + use<N> {
        let is_version_3 = self.base_version.is_some();
        sections.into_iter().filter(move |section| is_version_3 || !matches!(section, CallSites | MethodHandles))
    }
}

const API_LEVELS: [(u8, u32); 5] = [(35, 13), (37, 24), (38, 26), (39, 28), (40, 10_000)];

fn api_of(version: Version) -> u32 {
    API_LEVELS.iter().rfind(|(number, _)| *number <= version.0).map_or(13, |&(_, api)| api)
}

fn version_of(api: u32) -> Version {
    Version(API_LEVELS.iter().rfind(|(_, level)| *level <= api).map_or(35, |&(number, _)| number))
}

/// What a chunk does to its section. Both lists ascend.
#[derive(Default)]
pub(super) struct Edits {
    /// Ordinals in the base.
    pub deleted: Vec<u32>,
    /// Ordinals in the result.
    pub added: Vec<u32>,
}

impl Edits {
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        let (deleted, added, replaced) = (read_list(cursor)?, read_list(cursor)?, read_list(cursor)?);
        let with_replaced = |mut list: Vec<u32>| {
            list.extend(&replaced);
            list.sort();
            let distinct = list.is_sorted_by(|left, right| left < right);
            distinct.then_some(list).ok_or_else(|| cursor.error("an item is edited twice"))
        };
        Ok(Self { deleted: with_replaced(deleted)?, added: with_replaced(added)? })
    }

    /// An ordinal in both lists is written once, as a replacement.
    pub fn write(&self, out: &mut Vec<u8>) {
        let is_in = |list: &[u32], ordinal: &u32| list.binary_search(ordinal).is_ok();
        let (replaced, deleted): (Vec<u32>, _) = self.deleted.iter().partition(|ordinal| is_in(&self.added, ordinal));
        let added = self.added.iter().copied().filter(|ordinal| !is_in(&replaced, ordinal)).collect();
        for list in [deleted, added, replaced] {
            push_uleb(out, list.len() as u32);
            let mut previous = 0;
            for ordinal in list {
                push_sleb(out, (ordinal - std::mem::replace(&mut previous, ordinal)) as i32);
            }
        }
    }
}

fn read_list(cursor: &mut Cursor<'_>) -> Result<Vec<u32>> {
    let count = cursor.uleb()?;
    let mut list: Vec<u32> = Vec::with_capacity(cursor.bounded(count, 1)?);
    for _ in 0..count {
        let ordinal = list.last().unwrap_or(&0).checked_add_signed(cursor.sleb()?);
        let ascending = ordinal.filter(|ordinal| list.last().is_none_or(|last| ordinal > last));
        list.push(ascending.ok_or_else(|| cursor.error("ordinals do not ascend"))?);
    }
    Ok(list)
}
