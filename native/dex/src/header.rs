//! The header and the map list: where each section lies.

use sha1::{Digest, Sha1};

use crate::bytes::{Cursor, set_u16, set_u32, u32_at};
use crate::{Error, Extent, PerSection, Result, Section, Version};

pub const HEADER_SIZE: usize = 0x70;
const ENDIAN_TAG: u32 = 0x1234_5678;
pub(crate) const MAP_HEADER: u16 = 0;
pub(crate) const MAP_STRING_IDS: u16 = 1;
pub(crate) const MAP_LIST: u16 = 0x1000;
/// Counts and offsets of the string ids, and then of these, start here.
const ID_TABLES_AT: usize = 0x38;
const IN_HEADER: [Section; 5] = [Section::Types, Section::Protos, Section::Fields, Section::Methods, Section::Classes];

/// Where everything lies in a dex file.
#[derive(Clone, Debug)]
pub struct Layout {
    pub version: Version,
    pub string_ids: u32,
    pub sections: PerSection<Extent>,
    pub map: u32,
    /// The map names a section that is no [`Section`], such as hidden-API flags.
    pub has_other_sections: bool,
}

impl Layout {
    pub(crate) fn read(data: &[u8]) -> Result<Self> {
        let version = read_magic(data)?;
        if data.len() < HEADER_SIZE || u32_at(data, 0x20) as usize != data.len() {
            return Err(Error::new("the file's size is not the one in its header", 0x20));
        }
        if u32_at(data, 0x24) as usize != HEADER_SIZE || u32_at(data, 0x28) != ENDIAN_TAG {
            return Err(Error::new("the header has an unknown size or byte order", 0x24));
        }
        let map = u32_at(data, 0x34);
        let mut layout = Self {
            version,
            string_ids: u32_at(data, ID_TABLES_AT + 4),
            sections: PerSection::default(),
            map,
            has_other_sections: false,
        };
        let mut cursor = Cursor::new(data, map as usize);
        let listed = cursor.u32()?;
        for _ in 0..listed {
            let (map_type, count, offset) = (cursor.u32()? as u16, cursor.u32()?, cursor.u32()?);
            match Section::ALL.into_iter().find(|section| section.map_type() == map_type) {
                Some(section) => {
                    Cursor::new(data, offset as usize).bounded(count, section.item_size().unwrap_or(1))?;
                    layout.sections[section] = Extent { offset, count };
                }
                None => layout.has_other_sections |= ![MAP_HEADER, MAP_STRING_IDS, MAP_LIST].contains(&map_type),
            }
        }
        for (at, table) in layout.id_tables() {
            if u32_at(data, at) != table.count || (table.count > 0 && u32_at(data, at + 4) != table.offset) {
                return Err(Error::new("the header and the map list disagree", at));
            }
        }
        // Drafts write the map list again in its place, where a longer one would run over what follows.
        if (listed as usize) < layout.map_entries().len() {
            return Err(Error::new("the map list lacks an entry that every dex file has", map as usize));
        }
        Cursor::new(data, layout.string_ids as usize).bounded(layout.sections[Section::Strings].count, 4)?;
        Ok(layout)
    }

    /// The size of the map list.
    pub fn map_size(&self) -> usize {
        4 + 12 * self.map_entries().len()
    }

    /// Fills in the header, less its digests, and the map list. `out` must have room for both.
    pub fn write(&self, out: &mut [u8], data_offset: u32) {
        let size = out.len() as u32;
        out[..8].copy_from_slice(format!("dex\n{}\0", self.version).as_bytes());
        let fields = [(0x20, size), (0x24, HEADER_SIZE as u32), (0x28, ENDIAN_TAG), (0x34, self.map)];
        for (at, value) in fields.into_iter().chain([(0x68, size - data_offset), (0x6c, data_offset)]) {
            set_u32(out, at, value);
        }
        for (at, table) in self.id_tables() {
            set_u32(out, at, table.count);
            set_u32(out, at + 4, if table.count > 0 { table.offset } else { 0 });
        }
        let entries = self.map_entries();
        set_u32(out, self.map as usize, entries.len() as u32);
        for (at, (map_type, extent)) in (self.map as usize + 4..).step_by(12).zip(entries) {
            set_u16(out, at, map_type);
            set_u16(out, at + 2, 0);
            set_u32(out, at + 4, extent.count);
            set_u32(out, at + 8, extent.offset);
        }
    }

    fn string_id_table(&self) -> Extent {
        Extent { offset: self.string_ids, count: self.sections[Section::Strings].count }
    }

    fn id_tables(&self) -> impl Iterator<Item = (usize, Extent)> {
        let tables = std::iter::once(self.string_id_table()).chain(IN_HEADER.map(|section| self.sections[section]));
        (ID_TABLES_AT..).step_by(8).zip(tables)
    }

    fn map_entries(&self) -> Vec<(u16, Extent)> {
        let mut entries = vec![
            (MAP_HEADER, Extent { offset: 0, count: 1 }),
            (MAP_STRING_IDS, self.string_id_table()),
            (MAP_LIST, Extent { offset: self.map, count: 1 }),
        ];
        entries.extend(Section::ALL.map(|section| (section.map_type(), self.sections[section])));
        entries.retain(|(_, extent)| extent.count > 0);
        entries.sort_by_key(|(_, extent)| extent.offset);
        entries
    }
}

fn read_magic(data: &[u8]) -> Result<Version> {
    match data {
        [b'd', b'e', b'x', b'\n', b'0', tens @ b'0'..=b'9', ones @ b'0'..=b'9', 0, ..] => {
            match (tens - b'0') * 10 + (ones - b'0') {
                number @ (35 | 37..=40) => Ok(Version(number)),
                _ => Err(Error::new("the dex version is none of 035 and 037 to 040", 4)),
            }
        }
        _ => Err(Error::new("there is no dex header", 0)),
    }
}

/// The SHA-1 that belongs in a dex file's header.
pub fn signature(dex: &[u8]) -> [u8; 20] {
    Sha1::digest(&dex[32..]).into()
}

/// Writes the header's signature and checksum.
pub fn seal(dex: &mut [u8]) {
    let signature = signature(dex);
    dex[12..32].copy_from_slice(&signature);
    let checksum = simd_adler32::adler32(&&dex[12..]);
    set_u32(dex, 8, checksum);
}
