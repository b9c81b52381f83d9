//! What the device makes of an item that it keeps.

use hotpatch_dex::bytes::Cursor;
use hotpatch_dex::code::CodeItem;
use hotpatch_dex::rewrite::rewrite_as_java;
use hotpatch_dex::widen::Widened;
use hotpatch_dex::{Dex, Ordinals, PerSection, Section, Version};

use super::{Error, instructions};
use crate::{Release, Runtime};

/// The device gives -1 for a deleted item, which no valid result holds.
pub(super) const DELETED: u32 = u32::MAX;

/// Where the base's items of one section have gone.
struct Moves {
    /// Their offsets in the base, for a section that is referred to by offset.
    ordinals: Ordinals,
    /// The new index or offset of each, in file order.
    values: Vec<u32>,
}

pub(super) struct Carrier {
    release: Release,
    moves: PerSection<Option<Moves>>,
    result_has_jumbo_strings: bool,
}

impl Carrier {
    /// Fails if the runtime cannot read the base, or write a result of that version.
    pub fn new(base: &Dex<'_>, result: Version, runtime: Runtime) -> Result<Self, Error> {
        let version = base.version().max(result);
        let release = runtime.oldest_for(version);
        if !runtime.reads(version) {
            return Err(Error::NewerDex { release, version });
        }
        if base.layout().has_other_sections {
            return Err(Error::Unsupported("a dex with hidden-API data or another unknown section"));
        }
        Ok(Self { release, moves: PerSection::default(), result_has_jumbo_strings: false })
    }

    /// Records the outcome of a chunk, for the chunks after it.
    pub fn finish_section(&mut self, section: Section, ordinals: Ordinals, values: Vec<u32>, result_count: usize) {
        self.result_has_jumbo_strings |= section == Section::Strings && result_count > 0x10000;
        self.moves[section] = Some(Moves { ordinals, values });
    }

    /// Appends the base's item at the cursor as the device would write it.
    #[inline]
    pub fn carry(&self, section: Section, cursor: &mut Cursor<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let start = out.len();
        let target = |target: Section, reference: u32| {
            // The device reads these indices as negative numbers, and leaves them as they are.
            if section == Section::TypeLists && reference >= 0x8000 {
                Some(reference)
            } else {
                self.moved(target, reference)
            }
        };
        let widened =
            if section == Section::Code && self.result_has_jumbo_strings { self.widen(cursor)? } else { None };
        match widened {
            Some(widened) => rewrite_as_java(section, &mut Cursor::new(&widened, 0), out, target),
            None => rewrite_as_java(section, cursor, out, target),
        }
        .map_err(Error::Base)?;
        match section {
            Section::Code => instructions::recode(&mut out[start..], self.release),
            _ => self.check_writable(section, &out[start..]),
        }
    }

    /// Fails on an item that the device cannot write, kept or added.
    #[inline]
    pub fn check_writable(&self, section: Section, item: &[u8]) -> Result<(), Error> {
        // Three bytes of length come before such a string, and a zero after it.
        match section == Section::Strings && item.len() > 0xffff + 4 && self.release < Release::LONG_STRINGS {
            true => Err(Error::LongString(self.release)),
            false => Ok(()),
        }
    }

    #[inline]
    fn moved(&self, section: Section, reference: u32) -> Option<u32> {
        let Some(moves) = &self.moves[section] else { return Some(reference) };
        let ordinal = if section.is_indexed() { reference } else { moves.ordinals.find(reference)? };
        moves.values.get(ordinal as usize).copied().filter(|&value| value != DELETED)
    }

    /// The device moves branches past a wider string, but neither tries nor the alignment of payloads.
    fn widen(&self, cursor: &mut Cursor<'_>) -> Result<Option<Vec<u8>>, Error> {
        let mut after = *cursor;
        let code = CodeItem::read(&mut after).map_err(Error::Base)?;
        let is_high = |index: u32| self.moved(Section::Strings, index) > Some(0xffff);
        let Some(widened) = Widened::new(&code, false, is_high).map_err(Error::Base)? else { return Ok(None) };
        *cursor = after;
        widened.code_item(false).map(Some).map_err(Error::Base)
    }
}
