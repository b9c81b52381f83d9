//! Keeps R8's shared line tables the same from one build to the next.
//!
//! R8 gives most methods a shared line table in which each address is its own line, and puts the real lines into the
//! mapping. It picks the tables' lengths to fit the whole app, so one longer method can change thousands of others.

use std::collections::BTreeMap;

use crate::bytes::{Cursor, pad, set_u32};
use crate::code::{CodeItem, DEBUG_INFO_FIELD};
use crate::debug_info::{DebugInfo, Event};
use crate::opcode::can_throw;
use crate::{Catalog, Dex, Result, Section, walk};

const SHORTEST: u32 = 16;

/// Debug info that gives nothing but lines, and so means the same in any file.
pub struct LineTable<'a> {
    pub bytes: &'a [u8],
    /// Addresses in ascending order, each with the line that starts there.
    lines: Vec<(u32, u32)>,
}

impl<'a> LineTable<'a> {
    /// `None` if the debug info at this offset holds more, or two lines for one address.
    pub fn read(dex: &Dex<'a>, offset: u32) -> Result<Option<Self>> {
        let (start, mut names_something) = (Cursor::new(dex.data(), offset as usize), false);
        let mut end = start;
        walk::references(Section::DebugInfo, &mut end, |_, _| {
            names_something = true;
            Some(())
        })?;
        if names_something {
            return Ok(None);
        }
        let mut lines = Vec::new();
        for (address, event) in DebugInfo::read(start)?.events {
            match event {
                Event::Line(line) => lines.push((address, line)),
                Event::Other(..) => return Ok(None),
            }
        }
        let is_plain = lines.is_sorted_by(|earlier, later| earlier.0 < later.0);
        Ok(is_plain.then_some(Self { bytes: &dex.data()[start.at..end.at], lines }))
    }

    /// The line that a stack trace gives for an address.
    pub fn line_at(&self, address: u32) -> Option<u32> {
        // In a shared table, each address has an entry of its own.
        if let Some(&(_, line)) = self.lines.get(address as usize).filter(|(start, _)| *start == address) {
            return Some(line);
        }
        self.lines[..self.lines.partition_point(|&(start, _)| start <= address)].last().map(|&(_, line)| line)
    }
}

/// A [draft](crate::draft) in which the length of each such table depends on its method alone. Every instruction
/// that can show in a stack trace keeps its line. `None` if the file has no such table.
pub fn steady_line_tables(catalog: Catalog<'_>) -> Result<Option<Vec<u8>>> {
    let (dex, old) = (catalog.dex(), catalog.ordinals(Section::DebugInfo).offsets());
    let mut out = dex.data().to_vec();
    let mut layout = dex.layout().clone();
    layout.sections[Section::DebugInfo].offset = out.len() as u32;
    // The section must stay in one piece, so the old items move to where the new ones can follow them.
    let mut moved = Vec::with_capacity(old.len());
    for ordinal in 0..old.len() as u32 {
        let mut cursor = catalog.item(Section::DebugInfo, ordinal);
        moved.push((out.len() as u32, shape(&DebugInfo::read(cursor)?)));
        crate::rewrite::rewrite(Section::DebugInfo, &mut cursor, &mut out, |_, reference| Some(reference))?;
    }

    let mut added = BTreeMap::new();
    for ordinal in 0..dex.count(Section::Code) {
        let code = CodeItem::read(&mut catalog.item(Section::Code, ordinal))?;
        let Some(table) = catalog.ordinal(Section::DebugInfo, code.debug_info()) else { continue };
        let (mut offset, shape) = moved[table as usize];
        if let Some((parameters, length)) = shape {
            let last = code.decode()?.into_iter().rfind(|it| can_throw(it.opcode())).map_or(0, |it| it.address);
            if last < length {
                let length = (last + 1).max(SHORTEST).next_power_of_two();
                offset = *added.entry((parameters, length)).or_insert_with(|| {
                    let start = out.len() as u32;
                    out.extend(DebugInfo::line_for_each_address(parameters, length).encode());
                    start
                });
            }
        }
        set_u32(&mut out, code.offset + DEBUG_INFO_FIELD, offset);
    }
    layout.sections[Section::DebugInfo].count += added.len() as u32;
    pad(&mut out, 4);
    layout.write(&mut out, 0);
    Ok((!added.is_empty()).then_some(out))
}

/// The counts of parameters and of addresses, if it is such a table.
fn shape(info: &DebugInfo) -> Option<(usize, u32)> {
    let counts_up =
        info.events.iter().zip(0..).all(|(&(at, event), n)| at == n && matches!(event, Event::Line(it) if it == n + 1));
    let is_shared_kind = counts_up && info.events.len() > 1 && info.parameter_names.iter().all(|&name| name == 0);
    is_shared_kind.then_some((info.parameter_names.len(), info.events.len() as u32))
}
