//! The rules of ART's dex verifier on what no class shows: the map, the gaps between items, and how strings are spelt.

use crate::bytes::{u16_at, u32_at};
use crate::header::{HEADER_SIZE, MAP_HEADER, MAP_LIST, MAP_STRING_IDS};
use crate::validate::require;
use crate::{Catalog, Dex, Error, Result, Section};

const LINK_SIZE_AT: usize = 0x2c;
const DATA_SIZE_AT: usize = 0x68;
const MAP_HIDDEN_API: u16 = 0xf000;
/// Map types from this one on lie in the data area.
const FIRST_DATA_TYPE: u16 = 0x1000;

/// ART refuses a whole file that breaks one of these rules, even where nothing uses the broken part.
pub fn check_well_formed(catalog: Catalog<'_>) -> Result<()> {
    let dex = catalog.dex();
    let (link_size, link_offset) = (u32_at(dex.data(), LINK_SIZE_AT), u32_at(dex.data(), LINK_SIZE_AT + 4));
    require(link_size > 0 || link_offset == 0, "an empty link section has an offset", LINK_SIZE_AT)?;
    check_map(catalog)?;
    if let Some(offset) = catalog.first_nonzero_padding() {
        return Err(Error::new("the padding between two items is not zero", offset));
    }
    check_strings(dex)?;
    for index in 0..dex.count(Section::Types) {
        require(is_descriptor(dex.descriptor(index)), "a type is misspelt", dex.offset_of(Section::Types, index))?;
    }
    (0..dex.count(Section::Protos)).try_for_each(|proto| check_shorty(dex, proto))
}

/// ART walks the file by its map, which must list each section once and in order, with only zeros between them.
fn check_map(catalog: Catalog<'_>) -> Result<()> {
    let (data, layout) = (catalog.dex().data(), catalog.dex().layout());
    let word = |at: usize| u32_at(data, at) as usize;
    let data_area = word(DATA_SIZE_AT + 4)..=word(DATA_SIZE_AT + 4).saturating_add(word(DATA_SIZE_AT));
    let map = layout.map as usize;
    let mut seen = Vec::new();
    let mut previous_end = 0;
    for at in (map + 4..).step_by(12).take(word(map)) {
        let (map_type, count, start) = (u16_at(data, at), word(at + 4), word(at + 8));
        require(!seen.contains(&map_type), "the map lists a section twice", at)?;
        seen.push(map_type);
        let gap = data.get(previous_end..start).ok_or(Error::new("the map is out of order", at))?;
        require(gap.iter().all(|&byte| byte == 0), "the gap before a section is not zero", previous_end)?;
        require(map_type < FIRST_DATA_TYPE || data_area.contains(&start), "a section is outside the data area", at)?;

        let strings = (layout.string_ids as usize, layout.sections[Section::Strings].count as usize);
        previous_end = match Section::ALL.into_iter().find(|section| section.map_type() == map_type) {
            Some(section) => catalog.end_of(section),
            None if map_type == MAP_HEADER && (start, count) == (0, 1) => HEADER_SIZE,
            None if map_type == MAP_STRING_IDS && (start, count) == strings => start + 4 * count,
            None if map_type == MAP_LIST && (start, count) == (map, 1) => map + 4 + 12 * word(map),
            // It starts with its own size.
            None if map_type == MAP_HIDDEN_API && start + 4 <= data.len() => start.saturating_add(word(start)),
            None => return Err(Error::new("the map lists an unknown section, or contradicts the header", at)),
        };
    }
    require(seen.contains(&MAP_HEADER) && seen.contains(&MAP_LIST), "the map lacks the header or itself", map)
}

fn check_strings(dex: &Dex<'_>) -> Result<()> {
    for index in 0..dex.count(Section::Strings) {
        let at = dex.offset_of(Section::Strings, index);
        let stated = crate::bytes::Cursor::new(dex.data(), at).uleb()? as usize;
        require(utf16_length(dex.string(index)) == Some(stated), "a string is not of its stated length", at)?;
    }
    Ok(())
}

/// `None` if the text is not MUTF-8, in which each UTF-16 unit takes one, two or three bytes.
fn utf16_length(text: &[u8]) -> Option<usize> {
    if text.iter().all(|byte| (1..=0x7f).contains(byte)) {
        return Some(text.len());
    }
    let (mut rest, mut units) = (text, 0);
    while !rest.is_empty() {
        rest = match rest {
            [1..=0x7f, rest @ ..] | [0xc0..=0xdf, 0x80..=0xbf, rest @ ..] => rest,
            [0xe0..=0xef, 0x80..=0xbf, 0x80..=0xbf, rest @ ..] => rest,
            _ => return None,
        };
        units += 1;
    }
    Some(units)
}

fn is_descriptor(descriptor: &[u8]) -> bool {
    let is_name_byte = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"$-_ ".contains(byte);
    let dimensions = descriptor.iter().take_while(|&&byte| byte == b'[').count();
    match &descriptor[dimensions..] {
        [b'V'] => dimensions == 0,
        [primitive] => b"BCDFIJSZ".contains(primitive),
        [b'L', name @ .., b';'] => {
            name.split(|&byte| byte == b'/').all(|part| !part.is_empty() && part.iter().all(is_name_byte))
        }
        _ => false,
    }
}

/// A shorty has one letter for the result and for each parameter: `L` for any object, or else the type itself.
fn check_shorty(dex: &Dex<'_>, proto: u32) -> Result<()> {
    let at = dex.offset_of(Section::Protos, proto);
    let types = std::iter::once(dex.return_type(proto)).chain(dex.parameters(proto));
    let letters = types.map(|index| match dex.descriptor(index) {
        &[primitive] => primitive,
        _ => b'L',
    });
    let shorty = dex.string(u32_at(dex.data(), at));
    require(letters.eq(shorty.iter().copied()), "a prototype's shorty does not match its types", at)
}
