//! Compares two method bodies, seeing through indices, instruction widths and padding.

use super::Aspect;
use crate::bytes::{Cursor, u32_at};
use crate::code::opcode::*;
use crate::code::{CodeItem, Instruction};
use crate::debug_info::{DebugInfo, Event, operands};
use crate::{Catalog, Fingerprint, Result, Section};

/// Where a method's code is. The offset is 0 for a method that has none.
#[derive(Clone, Copy)]
pub(super) struct CodeAt<'a> {
    pub catalog: Catalog<'a>,
    pub offset: u32,
}

/// How two method bodies differ. A change of instructions hides one of debug info.
pub(super) fn difference(old: CodeAt<'_>, new: CodeAt<'_>) -> Result<Option<Aspect>> {
    if old.catalog.fingerprint(Section::Code, old.offset) == new.catalog.fingerprint(Section::Code, new.offset) {
        return Ok(None);
    }
    if old.offset == 0 || new.offset == 0 {
        return Ok(Some(Aspect::Instructions));
    }
    let (old, new) = (Body::read(old.catalog, old.offset)?, Body::read(new.catalog, new.offset)?);
    Ok(if old.behaviour() != new.behaviour() {
        Some(Aspect::Instructions)
    } else {
        let (before, after) = (old.debug_info()?, new.debug_info()?);
        // R8's shared tables are long, and mostly differ in just that.
        let length = |info: &Option<DebugInfo>| info.as_ref().map(|it| it.events.len());
        let differs =
            length(&before) != length(&after) || before.map(|it| old.spelt(it)) != after.map(|it| new.spelt(it));
        differs.then_some(Aspect::DebugInfo)
    })
}

/// Gives a fingerprint that stands for an id, or `None` to leave it its own.
pub type Alias<'a> = &'a dyn Fn(Section, u32) -> Option<Fingerprint>;

/// A digest of what the code at an offset does.
pub fn behaviour(catalog: Catalog<'_>, code: u32, alias: Alias<'_>) -> Result<Fingerprint> {
    Ok(xxhash_rust::xxh3::xxh3_128(&Body { alias, ..Body::read(catalog, code)? }.behaviour()))
}

/// A method body, spelt out so that neither indices nor addresses show.
struct Body<'a> {
    catalog: Catalog<'a>,
    alias: Alias<'a>,
    code: CodeItem<'a>,
    instructions: Vec<Instruction<'a>>,
    /// For each address: twice the number of real instructions that start before it, plus one if none starts there.
    places: Vec<u32>,
}

impl<'a> Body<'a> {
    fn read(catalog: Catalog<'a>, offset: u32) -> Result<Self> {
        let code = CodeItem::read(&mut Cursor::new(catalog.dex().data(), offset as usize))?;
        let mut instructions = code.decode()?;
        let (mut places, mut before) = (Vec::with_capacity(code.instructions.len() / 2 + 1), 0);
        for instruction in &instructions {
            places.push(2 * before);
            before += u32::from(!instruction.is_nop());
            places.extend((1..instruction.units()).map(|_| 2 * before + 1));
        }
        places.push(2 * before);
        instructions.retain(|instruction| !instruction.is_nop());
        Ok(Self { catalog, alias: &|_, _| None, code, instructions, places })
    }

    fn push_place(&self, out: &mut Vec<u8>, address: u32) {
        out.extend(self.places.get(address as usize).unwrap_or(&u32::MAX).to_le_bytes());
    }

    fn push_target(&self, out: &mut Vec<u8>, section: Section, index: Option<u32>) {
        let fingerprint = index.and_then(|index| match section {
            Section::CallSites => {
                let dex = self.catalog.dex();
                self.catalog.fingerprint(Section::Arrays, u32_at(dex.data(), dex.offset_of(section, index)))
            }
            _ => (self.alias)(section, index).or_else(|| self.catalog.fingerprint(section, index)),
        });
        out.extend(fingerprint.unwrap_or(0).to_le_bytes());
    }

    fn behaviour(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(4 * self.code.instructions.len() + 16);
        out.extend(self.code.frame());
        out.extend((self.instructions.len() as u32).to_le_bytes());
        self.instructions.iter().for_each(|instruction| self.push_instruction(&mut out, instruction));
        for item in &self.code.tries {
            self.push_place(&mut out, item.start);
            self.push_place(&mut out, item.start.wrapping_add(item.length.into()));
            let handler = &self.code.handlers[item.handler];
            out.extend((handler.len() as u32).to_le_bytes());
            for &(caught, address) in handler {
                self.push_target(&mut out, Section::Types, caught);
                self.push_place(&mut out, address);
            }
        }
        out
    }

    fn push_instruction(&self, out: &mut Vec<u8>, instruction: &Instruction<'_>) {
        let bytes = instruction.bytes;
        if let Some((section, index)) = instruction.reference() {
            match instruction.opcode() {
                CONST_STRING_JUMBO => out.extend([CONST_STRING, bytes[1]]),
                _ if bytes.len() < 6 => out.extend([bytes[0], bytes[1]]),
                _ => out.extend([bytes[0], bytes[1], bytes[4], bytes[5]]),
            }
            self.push_target(out, section, Some(index));
            if let Some(prototype) = instruction.prototype() {
                self.push_target(out, Section::Protos, Some(prototype));
            }
        } else if let Some(target) = instruction.target() {
            out.extend(if matches!(instruction.opcode(), GOTO..=GOTO_32) { &[GOTO, 0] } else { &bytes[..2] });
            self.push_place(out, target);
            if matches!(instruction.opcode(), PACKED_SWITCH | SPARSE_SWITCH) {
                self.push_cases(out, instruction.address, target);
            }
        } else {
            out.extend(&bytes[..instruction.switch_targets_at().unwrap_or(bytes.len())]);
        }
    }

    fn push_cases(&self, out: &mut Vec<u8>, switch: u32, payload: u32) {
        let Ok(found) = self.instructions.binary_search_by_key(&payload, |it| it.address) else { return };
        let payload = self.instructions[found];
        let first = payload.switch_targets_at().unwrap_or(payload.bytes.len());
        for case in payload.bytes[first..].chunks_exact(4) {
            self.push_place(out, switch.wrapping_add(u32_at(case, 0)));
        }
    }

    fn debug_info(&self) -> Result<Option<DebugInfo>> {
        let offset = self.code.debug_info() as usize;
        (offset != 0).then(|| DebugInfo::read(Cursor::new(self.catalog.dex().data(), offset))).transpose()
    }

    fn spelt(&self, info: DebugInfo) -> Vec<u8> {
        let mut out = Vec::with_capacity(9 * info.events.len() + 64);
        out.extend((info.parameter_names.len() as u32).to_le_bytes());
        for name in info.parameter_names {
            self.push_target(&mut out, Section::Strings, name.checked_sub(1));
        }
        for (address, event) in info.events {
            self.push_place(&mut out, address);
            match event {
                Event::Line(line) => {
                    out.push(0);
                    out.extend(line.to_le_bytes());
                }
                Event::Other(opcode, values) => {
                    out.push(opcode);
                    for (operand, value) in operands(opcode).iter().zip(values) {
                        match operand {
                            Some(section) => self.push_target(&mut out, *section, value.checked_sub(1)),
                            None => out.extend(value.to_le_bytes()),
                        }
                    }
                }
            }
        }
        out
    }
}
