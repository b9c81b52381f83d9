//! Finds every item of a dex file and digests it, so that items of different files can be compared.

use xxhash_rust::xxh3::xxh3_128;

use crate::bytes::{Cursor, u32_at};
use crate::walk::{self, Form, Visitor};
use crate::{Class, Dex, Error, Ordinals, PerSection, Result, Section};

/// A digest of an item's content and of everything that it refers to, whatever their indices and offsets.
pub type Fingerprint = u128;

/// Where every item of a dex file is, and its [`Fingerprint`]. Taking one checks that each reference has a target.
#[derive(Default)]
pub struct Inventory {
    /// For the sections that are referred to by offset.
    ordinals: PerSection<Ordinals>,
    fingerprints: PerSection<Vec<Fingerprint>>,
    gaps: Gaps,
}

/// What lies around the items.
#[derive(Default)]
struct Gaps {
    section_ends: PerSection<usize>,
    first_nonzero_padding: Option<usize>,
}

impl Inventory {
    pub fn new(dex: &Dex<'_>) -> Result<Self> {
        let mut inventory = Self::default();
        let (mut buffers, mut gaps) = (Buffers::default(), Gaps::default());
        for section in Section::ALL {
            (inventory.ordinals[section], inventory.fingerprints[section]) =
                Catalog::new(dex, &inventory).read_section(section, &mut buffers, &mut gaps)?;
        }
        Ok(Self { gaps, ..inventory })
    }
}

/// A dex file with its [`Inventory`].
#[derive(Clone, Copy)]
pub struct Catalog<'a> {
    dex: &'a Dex<'a>,
    inventory: &'a Inventory,
}

impl<'a> Catalog<'a> {
    /// The inventory must be that of this file.
    pub fn new(dex: &'a Dex<'a>, inventory: &'a Inventory) -> Self {
        Self { dex, inventory }
    }

    pub fn is(self, other: Catalog<'_>) -> bool {
        std::ptr::eq(self.inventory, other.inventory)
    }

    fn read_section(
        self,
        section: Section,
        buffers: &mut Buffers,
        gaps: &mut Gaps,
    ) -> Result<(Ordinals, Vec<Fingerprint>)> {
        let extent = self.dex.layout().sections[section];
        let mut cursor = Cursor::new(self.dex.data(), extent.offset as usize);
        let mut fingerprints = Vec::with_capacity(extent.count as usize);
        let mut offsets = Vec::new();
        let mut string_spans = Vec::new();
        let (mut walked, mut end) = (0, cursor.at);
        for ordinal in 0..extent.count {
            if section.is_indexed() {
                cursor.at = self.dex.offset_of(section, ordinal);
            } else {
                cursor.align(section.alignment());
                offsets.push(cursor.at as u32);
                if self.dex.data().get(end..cursor.at).is_some_and(|padding| padding.iter().any(|&byte| byte != 0)) {
                    gaps.first_nonzero_padding.get_or_insert(end);
                }
            }
            let start = cursor.at;
            let mut fingerprinter = Fingerprinter { catalog: self, buffers };
            walk::item(section, &mut cursor, &mut fingerprinter)?;
            if section == Section::CallSites {
                // Each call site is linked on its own, so two with the same content are still two.
                fingerprinter.bytes(&ordinal.to_le_bytes());
            }
            fingerprints.push(fingerprinter.finish());
            walked += cursor.at - start;
            end = end.max(cursor.at);
            if walked > self.dex.data().len() {
                return Err(Error::new("strings overlap", start));
            }
            if section == Section::Strings {
                string_spans.push((start as u32, cursor.at as u32));
            }
        }
        check_end_to_end(string_spans, extent.offset)?;
        gaps.section_ends[section] = end;
        Ok((Ordinals::new(offsets), fingerprints))
    }

    pub fn dex(self) -> &'a Dex<'a> {
        self.dex
    }

    /// Where the last item of a section ends.
    pub(crate) fn end_of(self, section: Section) -> usize {
        let extent = self.dex.layout().sections[section];
        match section.item_size() {
            Some(size) => extent.offset as usize + size * extent.count as usize,
            None => self.inventory.gaps.section_ends[section],
        }
    }

    pub(crate) fn first_nonzero_padding(self) -> Option<usize> {
        self.inventory.gaps.first_nonzero_padding
    }

    pub fn class(self, index: u32) -> Class<'a> {
        Class { catalog: self, index }
    }

    pub fn classes(self) -> impl Iterator<Item = Class<'a>> {
        (0..self.dex.count(Section::Classes)).map(move |index| self.class(index))
    }

    pub fn ordinals(self, section: Section) -> &'a Ordinals {
        &self.inventory.ordinals[section]
    }

    /// The ordinal of the item that a reference names: the index itself, or the item's place in its section.
    #[inline]
    pub fn ordinal(self, section: Section, reference: u32) -> Option<u32> {
        if section.is_indexed() {
            (reference < self.dex.count(section)).then_some(reference)
        } else {
            self.inventory.ordinals[section].find(reference)
        }
    }

    /// A cursor at the start of an item.
    #[inline]
    pub fn item(self, section: Section, ordinal: u32) -> Cursor<'a> {
        let offset = match section.is_indexed() {
            true => self.dex.offset_of(section, ordinal),
            false => self.inventory.ordinals[section].offsets()[ordinal as usize] as usize,
        };
        Cursor::new(self.dex.data(), offset)
    }

    pub fn fingerprints(self, section: Section) -> &'a [Fingerprint] {
        &self.inventory.fingerprints[section]
    }

    /// The fingerprint of the item that a reference names, or `None` where it names none.
    #[inline]
    pub fn fingerprint(self, section: Section, reference: u32) -> Option<Fingerprint> {
        let ordinal =
            if section.is_indexed() { reference } else { self.inventory.ordinals[section].find(reference)? };
        self.inventory.fingerprints[section].get(ordinal as usize).copied()
    }

    /// The fingerprint of each value in the encoded array at an offset, or `None` for one that a field has by default.
    pub(crate) fn value_fingerprints(self, offset: u32) -> Result<Vec<Option<Fingerprint>>> {
        let mut cursor = Cursor::new(self.dex.data(), offset as usize);
        let mut fingerprinter = Fingerprinter { catalog: self, buffers: &mut Buffers::default() };
        let count = cursor.uleb()?;
        let next = |_| {
            walk::value(&mut cursor, &mut fingerprinter)?;
            let is_default = walk::is_default_value(&fingerprinter.buffers.plain);
            Ok(Some(fingerprinter.finish()).filter(|_| !is_default))
        };
        (0..count).map(next).collect()
    }
}

/// ART and Tinker walk the strings from the start of their section, and must meet the ones that the ids point at.
fn check_end_to_end(mut spans: Vec<(u32, u32)>, mut expected: u32) -> Result<()> {
    spans.sort_unstable();
    for (start, end) in spans {
        if start != expected {
            return Err(Error::new("a string does not start where the one before it ends", start as usize));
        }
        expected = end;
    }
    Ok(())
}

#[derive(Default)]
struct Buffers {
    /// The item's bytes, with references blanked.
    plain: Vec<u8>,
    targets: Vec<[u8; 16]>,
}

struct Fingerprinter<'c, 'a> {
    catalog: Catalog<'a>,
    buffers: &'c mut Buffers,
}

impl Fingerprinter<'_, '_> {
    #[inline]
    fn finish(&mut self) -> Fingerprint {
        let Buffers { plain, targets } = &mut *self.buffers;
        plain.extend_from_slice(targets.as_flattened());
        let fingerprint = xxh3_128(plain);
        plain.clear();
        targets.clear();
        fingerprint
    }
}

impl Visitor for Fingerprinter<'_, '_> {
    #[inline]
    fn bytes(&mut self, bytes: &[u8]) {
        self.buffers.plain.extend_from_slice(bytes);
    }

    #[inline(always)]
    fn reference(&mut self, section: Section, value: u32, form: Form) -> Option<()> {
        let Buffers { plain, targets } = &mut *self.buffers;
        let (fingerprint, end) = (self.catalog.fingerprint(section, value)?, plain.len());
        if let (Section::TypeLists, Form::Int(back)) = (section, form)
            && u32_at(self.catalog.dex.data(), value as usize) == 0
        {
            // An empty list is as good as none. Otherwise a file could get one prototype twice.
            plain[end - back..][..4].fill(0);
            return Some(());
        }
        targets.push(fingerprint.to_le_bytes());
        // The blank is neither 0 nor all ones, which mean "none".
        match form {
            Form::Short(back) => plain[end - back..][..2].copy_from_slice(&[1; 2]),
            Form::Int(back) => plain[end - back..][..4].copy_from_slice(&[1; 4]),
            Form::Value(kind) => plain.push(kind),
            _ => plain.push(1),
        }
        Some(())
    }
}
