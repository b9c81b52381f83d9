//! Writes the numbered items. Sections go in the order of their references, so every offset is known when needed.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::number::Numbering;
use super::select::{Node, Selection};
use super::{ComposeError, Image, Placed};
use crate::bytes::{Cursor, pad, set_u32, u32_at};
use crate::code::CodeItem;
use crate::header::{HEADER_SIZE, Layout};
use crate::rewrite::rewrite;
use crate::widen::Widened;
use crate::{Error, Extent, PerSection, Result, Section};

const ITEMS_PER_RUN: usize = 2048;

/// A departure from an item as its source has it.
#[derive(Default)]
pub(super) struct Edit {
    /// Other content, whose references still count in the source.
    pub bytes: Option<Vec<u8>>,
    /// Another node for its one reference into that section.
    pub redirect: Option<(Section, u32)>,
}

pub(super) struct Writer<'a> {
    pub selection: Selection<'a>,
    pub numbering: Numbering,
    pub edits: PerSection<FxHashMap<u32, Edit>>,
}

pub(super) fn write(selection: Selection<'_>) -> Result<Image, ComposeError> {
    let numbering = Numbering::new(&selection);
    let mut writer = Writer { selection, numbering, edits: PerSection::default() };
    for ((section, id), bytes) in std::mem::take(&mut writer.selection.stripped) {
        writer.edits[section].insert(id, Edit { bytes: Some(bytes), redirect: None });
    }
    if writer.selection.needs_jumbo_strings() {
        writer.widen_strings()?;
    }
    writer.order_call_site_arrays()?;
    writer.order_members()?;
    writer.image()
}

impl Writer<'_> {
    /// Adds a copy of the item that `from` refers to, at the end of its section.
    pub fn append_copy(&mut self, from: Node, section: Section, reference: u32) -> u32 {
        // The selected item, which may be an equal one from another file: only its references have nodes.
        let original = self.selection.target(from, section, reference).unwrap_or_default();
        let nodes = &mut self.selection.nodes[section];
        let node = nodes.len() as u32;
        nodes.push(nodes[original as usize]);
        self.numbering.order[section].push(node);
        self.numbering.values[section].push(0);
        node
    }

    fn widen_strings(&mut self) -> Result<(), ComposeError> {
        for id in self.numbering.order[Section::Code].clone() {
            let node = self.selection.nodes[Section::Code][id as usize];
            let code = CodeItem::read(&mut self.selection.item(Section::Code, node))?;
            let is_high =
                |index: u32| self.numbering.value(&self.selection, node, Section::Strings, index) > Some(0xffff);
            let Some(widened) = Widened::new(&code, true, is_high)? else { continue };
            let bytes = Some(widened.code_item(true).map_err(|_| ComposeError::Full("strings"))?);
            let mut redirect = None;
            if code.debug_info() != 0 {
                // Other methods may share the original.
                let copy = self.append_copy(node, Section::DebugInfo, code.debug_info());
                let original = self.selection.nodes[Section::DebugInfo][copy as usize];
                let moved = widened.debug_info(self.selection.item(Section::DebugInfo, original))?;
                self.edits[Section::DebugInfo].insert(copy, Edit { bytes: Some(moved), redirect: None });
                redirect = Some((Section::DebugInfo, copy));
            }
            self.edits[Section::Code].insert(id, Edit { bytes, redirect });
        }
        Ok(())
    }

    /// The format wants call sites sorted by the offsets of their arrays.
    fn order_call_site_arrays(&mut self) -> Result<()> {
        let mut last = None;
        for id in self.numbering.order[Section::CallSites].clone() {
            let node = self.selection.nodes[Section::CallSites][id as usize];
            let offset = self.selection.item(Section::CallSites, node).u32()?;
            let mut array = self.selection.target(node, Section::Arrays, offset);
            if array.is_none() {
                return Err(Error::new(
                    "a call site has no arguments",
                    self.selection.item(Section::CallSites, node).at,
                ));
            }
            if array < last {
                let copy = self.append_copy(node, Section::Arrays, offset);
                self.edits[Section::CallSites]
                    .insert(id, Edit { bytes: None, redirect: Some((Section::Arrays, copy)) });
                array = Some(copy);
            }
            last = array;
        }
        Ok(())
    }

    fn image(mut self) -> Result<Image, ComposeError> {
        let mut sections = PerSection::from_fn(|it| Extent { offset: 0, count: self.numbering.order[it].len() as u32 });
        let mut tables_end = HEADER_SIZE + 4 * sections[Section::Strings].count as usize;
        for section in Section::TABLES {
            sections[section].offset = tables_end as u32;
            tables_end += section.item_size().unwrap_or(0) * sections[section].count as usize;
        }
        let mut bytes = vec![0; tables_end];
        let mut items = PerSection::<Vec<Placed>>::default();
        for section in Section::ALL {
            if section.item_size().is_some() {
                let (mut table, offset) = (Vec::new(), sections[section].offset);
                items[section] = self.section(section, &mut table, offset)?;
                bytes[offset as usize..][..table.len()].copy_from_slice(&table);
            } else {
                items[section] = self.section(section, &mut bytes, 0)?;
                sections[section].offset = items[section].first().map_or(0, |first| first.start);
            }
        }
        if bytes.len() > i32::MAX as usize {
            return Err(ComposeError::Full("bytes"));
        }
        for (index, string) in items[Section::Strings].iter().enumerate() {
            set_u32(&mut bytes, HEADER_SIZE + 4 * index, string.start);
        }
        pad(&mut bytes, 4);
        let map = bytes.len() as u32;
        for section in Section::ALL.into_iter().filter(|&section| items[section].is_empty()) {
            sections[section].offset = map;
        }
        let (version, string_ids) = (self.selection.version(), HEADER_SIZE as u32);
        let layout = Layout { version, string_ids, sections, map, has_other_sections: false };
        bytes.resize(bytes.len() + layout.map_size(), 0);
        Ok(Image { bytes, layout, items })
    }

    /// Appends a section to `out`, which starts at `origin` in the file.
    fn section(&mut self, section: Section, out: &mut Vec<u8>, origin: u32) -> Result<Vec<Placed>> {
        let order = std::mem::take(&mut self.numbering.order[section]);
        // No item refers to its own section, so runs of them can be written side by side.
        let runs: Vec<_> = order.par_chunks(ITEMS_PER_RUN).map(|ids| self.run(section, ids)).collect();
        let mut placed = Vec::with_capacity(order.len());
        for run in runs {
            let (bytes, items) = run?;
            pad(out, section.alignment());
            let shift = origin + out.len() as u32;
            placed.extend(items.into_iter().map(|it| Placed { start: it.start + shift, end: it.end + shift, ..it }));
            out.extend(bytes);
        }
        if !section.is_indexed() {
            order.iter().zip(&placed).for_each(|(&id, item)| self.numbering.values[section][id as usize] = item.start);
        }
        Ok(placed)
    }

    /// Some items of a section, and their places in these bytes.
    fn run(&self, section: Section, ids: &[u32]) -> Result<(Vec<u8>, Vec<Placed>)> {
        let (mut out, mut placed) = (Vec::new(), Vec::with_capacity(ids.len()));
        for &id in ids {
            pad(&mut out, section.alignment());
            let start = out.len();
            let node = self.selection.nodes[section][id as usize];
            let edit = self.edits[section].get(&id);
            let edited = edit.and_then(|edit| edit.bytes.as_deref());
            let redirect = edit.and_then(|edit| edit.redirect);
            let mut cursor = edited.map_or_else(|| self.selection.item(section, node), |bytes| Cursor::new(bytes, 0));
            rewrite(section, &mut cursor, &mut out, |target, reference| match redirect {
                Some((redirected, node)) if redirected == target => Some(self.numbering.values[target][node as usize]),
                _ => self.numbering.value(&self.selection, node, target, reference),
            })?;
            if section == Section::Directories {
                order_directory(&mut out[start..]);
            }
            // A copy appended from the base is not the base's own item.
            let is_original = self.selection.is_base(node.source) && id == node.ordinal && edited.is_none();
            placed.push(Placed { start: start as u32, end: out.len() as u32, in_base: is_original.then_some(id) });
        }
        Ok((out, placed))
    }
}

/// Puts each of an annotations directory's three lists in the order of its members.
fn order_directory(directory: &mut [u8]) {
    let (header, entries) = directory.split_at_mut(16);
    let mut rest = entries.as_chunks_mut::<8>().0;
    for count in [4, 8, 12].map(|at| u32_at(header, at) as usize) {
        let list;
        (list, rest) = rest.split_at_mut(count);
        list.sort_by_key(|entry| u32_at(entry, 0));
    }
}
