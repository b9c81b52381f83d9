//! Applies a DexDiff as each release of Tinker's device library does.

use hotpatch_dex::bytes::{Cursor, set_u32};
use hotpatch_dex::header::{HEADER_SIZE, signature};
use hotpatch_dex::rewrite::rewrite;
use hotpatch_dex::{Dex, Ordinals, Section, walk};

use super::carry::{Carrier, DELETED};
use super::format::{Edits, Header};
use super::{Error, finish};
use crate::{Release, Runtime};

/// Rebuilds a dex as the runtime would. Fails where the runtime would throw, hang or write a dangling reference, and,
/// for [`Runtime::Any`], where two releases would disagree.
pub fn apply(base: &Dex<'_>, diff: &[u8], runtime: Runtime) -> Result<Vec<u8>, Error> {
    let mut cursor = Cursor::new(diff, 0);
    let header = Header::read(&mut cursor)?;
    let carrier = Carrier::new(base, header.layout.version, runtime)?;
    if header.base_version.is_some() && matches!(runtime, Runtime::Release(release) if release < Release::NEWER_DEX) {
        return Err(Error::Unsupported("a dex from version 3 of DexDiff before release 1.9.15"));
    }
    if header.base_version.is_some_and(|version| version != base.version())
        || header.base_signature != signature(base.data())
    {
        return Err(Error::WrongBase);
    }
    // Items grow by a fraction at most, so this only stops a damaged size from being allocated.
    let size = header.size as usize;
    if !(HEADER_SIZE..=4 * (base.data().len() + diff.len())).contains(&size) {
        return Err(hotpatch_dex::Error::new("the result's size is impossible", 8).into());
    }
    let mut applier = Applier { base, diff: cursor, result: vec![0; size], header, carrier };
    for section in applier.header.chunks() {
        applier.chunk(section)?;
    }
    applier.finish(runtime)
}

struct Applier<'a> {
    base: &'a Dex<'a>,
    diff: Cursor<'a>,
    header: Header,
    carrier: Carrier,
    result: Vec<u8>,
}

impl Applier<'_> {
    fn chunk(&mut self, section: Section) -> Result<(), Error> {
        let edits = Edits::read(&mut self.diff)?;
        let extent = self.base.layout().sections[section];
        let count = (extent.count as usize + edits.added.len()).saturating_sub(edits.deleted.len()) as u32;
        if edits.deleted.last() >= Some(&extent.count) || edits.added.last() >= Some(&count) {
            return Err(self.diff.error("an ordinal is beyond its section").into());
        }
        let mut at = self.header.layout.sections[section].offset as usize;
        let end = finish::span_end(&self.header, at as u32) as usize;
        let string_ids = self.header.layout.string_ids;
        let string_ids_room = finish::span_end(&self.header, string_ids).saturating_sub(string_ids);
        if at >= self.result.len()
            || !at.is_multiple_of(section.alignment())
            || (section == Section::Strings && count > string_ids_room / 4)
        {
            return Err(self.diff.error("the header misplaces the section whose chunk is").into());
        }

        let (mut deleted, mut added) = (edits.deleted.iter().peekable(), edits.added.iter().peekable());
        let mut old = Cursor::new(self.base.data(), extent.offset as usize);
        let (mut offsets, mut values, mut item) = (Vec::new(), Vec::with_capacity(extent.count as usize), Vec::new());
        let mut next = 0;
        while next < count || deleted.peek().is_some() {
            item.clear();
            at = at.next_multiple_of(section.alignment());
            if added.next_if_eq(&&next).is_some() {
                self.read_added(section, &mut item)?;
            } else {
                old.align(section.alignment());
                offsets.extend((!section.is_indexed()).then_some(old.at as u32));
                if deleted.next_if_eq(&&(values.len() as u32)).is_some() {
                    walk::references(section, &mut old, |_, _| Some(())).map_err(Error::Base)?;
                    values.push(DELETED);
                    continue;
                }
                self.carrier.carry(section, &mut old, &mut item)?;
                values.push(if section.is_indexed() { next } else { at as u32 });
            }
            let place = self.result[..end].get_mut(at..at + item.len());
            place.ok_or_else(|| self.diff.error("a section outgrows its space"))?.copy_from_slice(&item);
            if section == Section::Strings {
                set_u32(&mut self.result, (string_ids + 4 * next) as usize, at as u32);
            }
            at += item.len();
            next += 1;
        }
        self.header.layout.sections[section].count = count;
        self.carrier.finish_section(section, Ordinals::new(offsets), values, count as usize);
        Ok(())
    }

    fn read_added(&mut self, section: Section, item: &mut Vec<u8>) -> Result<(), Error> {
        let start = self.diff.at;
        rewrite(section, &mut self.diff, item, |_, reference| Some(reference))?;
        if matches!(section, Section::Annotations | Section::Arrays) {
            item.clear();
            item.extend(&self.diff.data[start..self.diff.at]);
        }
        self.carrier.check_writable(section, item)
    }

    fn finish(mut self, runtime: Runtime) -> Result<Vec<u8>, Error> {
        let layout = &self.header.layout;
        if layout.map as usize + layout.map_size() > self.result.len() {
            return Err(hotpatch_dex::Error::new("the header leaves no room for the map list", 8).into());
        }
        if runtime.sorts_classes() != Some(false) {
            let order = finish::sorted_classes(&self.result, layout)?;
            if runtime.sorts_classes().is_none() && !order.is_sorted() {
                return Err(Error::Unsupported("this dex alike in all releases: from 1.9.15.2 it sorts the classes"));
            }
            finish::reorder_classes(&mut self.result, layout, &order);
        }
        finish::write_header(&mut self.result, &self.header);
        Ok(self.result)
    }
}
