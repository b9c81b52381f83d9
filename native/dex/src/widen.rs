//! Turns `const-string` into `const-string/jumbo`, for strings whose index no longer fits 16 bits. Other edits that
//! move a method's instructions go through it too.

use std::collections::BTreeMap;

use crate::bytes::{Cursor, pad, push_sleb, push_uleb, set_u32, u32_at};
use crate::code::opcode::*;
use crate::code::{CODE_LENGTH_FIELD, CodeItem, Instruction, handler_size};
use crate::code_builder::CodeBuilder;
use crate::debug_info::DebugInfo;
use crate::{Error, Result};

/// A method's instructions at their new addresses.
pub struct Widened<'a> {
    code: &'a CodeItem<'a>,
    instructions: Vec<Instruction<'a>>,
    /// The new length of each instruction.
    units: Vec<u32>,
    /// The new address of each instruction, and of the end.
    addresses: Vec<u32>,
    prefix: &'a [u8],
    /// By old address.
    replacements: Option<&'a BTreeMap<u32, Vec<u8>>>,
}

impl<'a> Widened<'a> {
    /// `None` if no string of the method is too high. With `realign`, payloads stay at even addresses, as ART needs.
    pub fn new(code: &'a CodeItem<'a>, realign: bool, is_high: impl Fn(u32) -> bool) -> Result<Option<Self>> {
        let instructions = code.decode()?;
        let grows = |instruction: &Instruction<'_>| {
            instruction.opcode() == CONST_STRING && instruction.reference().is_some_and(|(_, index)| is_high(index))
        };
        if !instructions.iter().any(grows) {
            return Ok(None);
        }
        let units = instructions.iter().map(|it| it.units() + u32::from(grows(it))).collect();
        let widened = Self { code, instructions, units, addresses: Vec::new(), prefix: &[], replacements: None };
        Ok(Some(widened.settled(realign)))
    }

    pub(crate) fn spliced(
        code: &'a CodeItem<'a>,
        prefix: &'a [u8],
        replacements: &'a BTreeMap<u32, Vec<u8>>,
    ) -> Result<Self> {
        let instructions = code.decode()?;
        let units = |it: &Instruction<'_>| replacements.get(&it.address).map_or(it.units(), |new| new.len() as u32 / 2);
        let units = instructions.iter().map(units).collect();
        Ok(Self { code, instructions, units, addresses: Vec::new(), prefix, replacements: Some(replacements) }
            .settled(true))
    }

    fn settled(mut self, realign: bool) -> Self {
        for (units, pair) in self.units.iter_mut().zip(self.instructions.windows(2)) {
            if realign && pair[0].is_nop() && pair[1].payload().is_some() {
                *units = 0;
            }
        }
        self.place(realign);
        while self.lengthen_gotos() {
            self.place(realign);
        }
        self
    }

    fn place(&mut self, realign: bool) {
        self.addresses.clear();
        let mut next = self.prefix.len() as u32 / 2;
        for (instruction, units) in self.instructions.iter().zip(&self.units) {
            if realign && instruction.payload().is_some() {
                next = next.next_multiple_of(2);
            }
            self.addresses.push(next);
            next += units;
        }
        self.addresses.push(next);
    }

    fn lengthen_gotos(&mut self) -> bool {
        let mut changed = false;
        for ordinal in 0..self.instructions.len() {
            if let (GOTO..=GOTO_32, Some(distance)) = (self.instructions[ordinal].opcode(), self.distance(ordinal)) {
                let needed =
                    1 + u32::from(i8::try_from(distance).is_err()) + u32::from(i16::try_from(distance).is_err());
                changed |= needed > self.units[ordinal];
                self.units[ordinal] = needed.max(self.units[ordinal]);
            }
        }
        changed
    }

    fn distance(&self, ordinal: usize) -> Option<i32> {
        Some(self.moved(self.instructions[ordinal].target()?).wrapping_sub(self.addresses[ordinal]) as i32)
    }

    /// Where an old address is now. One inside an instruction, or past the end, keeps its distance from that place.
    fn moved(&self, address: u32) -> u32 {
        let end = self.code.instructions.len() as u32 / 2;
        let (ordinal, start) = match self.instructions.partition_point(|it| it.address <= address) {
            count if address >= end => (count, end),
            count => (count - 1, self.instructions[count - 1].address),
        };
        self.addresses[ordinal].wrapping_add(address - start)
    }

    /// The code item. Its references keep their values. Without `move_tries` the tries keep their old addresses.
    pub fn code_item(&self, move_tries: bool) -> Result<Vec<u8>> {
        let mut instructions = CodeBuilder::default();
        instructions.copy(self.prefix);
        for ordinal in 0..self.instructions.len() {
            instructions.pad_to(self.addresses[ordinal]);
            self.push_instruction(ordinal, &mut instructions).ok_or_else(|| self.too_long())?;
        }
        let mut out = [self.code.header, &instructions.finish()].concat();
        set_u32(&mut out, CODE_LENGTH_FIELD, self.addresses[self.instructions.len()]);
        if !self.code.tries.is_empty() {
            let moved = |address: u32| if move_tries { self.moved(address) } else { address };
            self.push_tries(&mut out, moved).ok_or_else(|| self.too_long())?;
        }
        Ok(out)
    }

    /// The debug info item at the cursor, with its addresses moved.
    pub fn debug_info(&self, cursor: Cursor<'_>) -> Result<Vec<u8>> {
        Ok(self.moved_debug_info(DebugInfo::read(cursor)?))
    }

    pub(crate) fn moved_debug_info(&self, mut info: DebugInfo) -> Vec<u8> {
        info.events.iter_mut().for_each(|(address, _)| *address = self.moved(*address));
        info.encode()
    }

    fn push_instruction(&self, ordinal: usize, code: &mut CodeBuilder) -> Option<()> {
        let (instruction, units) = (self.instructions[ordinal], self.units[ordinal]);
        if let Some(replacement) = self.replacements.and_then(|all| all.get(&instruction.address)) {
            code.copy(replacement);
            return Some(());
        }
        match (instruction.opcode(), self.distance(ordinal)) {
            // The old padding of a payload, which is padded afresh.
            _ if units == 0 => {}
            (GOTO..=GOTO_32, Some(distance)) => code.goto(units, distance)?,
            (_, Some(distance)) => code.retargeted(&instruction, distance)?,
            (CONST_STRING, _) if units > instruction.units() => {
                let (_, string) = instruction.reference()?;
                code.const_string_jumbo(instruction.register_byte(), string);
            }
            _ => match instruction.switch_targets_at() {
                Some(first_target) => code.copy(&self.moved_switch_payload(&instruction, first_target)?),
                None => code.copy(instruction.bytes),
            },
        }
        Some(())
    }

    /// `None` if two switches share the payload, because its distances then cannot suit both.
    fn moved_switch_payload(&self, payload: &Instruction<'_>, first_target: usize) -> Option<Vec<u8>> {
        let is_user = |it: &&Instruction<'_>| {
            matches!(it.opcode(), PACKED_SWITCH | SPARSE_SWITCH) && it.target() == Some(payload.address)
        };
        let mut users = self.instructions.iter().filter(is_user);
        let switch = users.next().map_or(payload.address, |switch| switch.address);
        if users.next().is_some() {
            return None;
        }
        let mut bytes = payload.bytes.to_vec();
        for at in (first_target..bytes.len()).step_by(4) {
            let target = self.moved(switch.wrapping_add(u32_at(&bytes, at)));
            set_u32(&mut bytes, at, target.wrapping_sub(self.moved(switch)));
        }
        Some(bytes)
    }

    fn push_tries(&self, out: &mut Vec<u8>, moved: impl Fn(u32) -> u32) -> Option<()> {
        let (mut list, mut offsets) = (Vec::new(), Vec::new());
        push_uleb(&mut list, self.code.handlers.len() as u32);
        for handler in &self.code.handlers {
            offsets.push(u16::try_from(list.len()).ok()?);
            push_sleb(&mut list, handler_size(handler));
            for &(caught, address) in handler {
                caught.into_iter().chain([moved(address)]).for_each(|number| push_uleb(&mut list, number));
            }
        }
        pad(out, 4);
        for item in &self.code.tries {
            let (start, end) = (moved(item.start), moved(item.start.checked_add(item.length.into())?));
            out.extend(start.to_le_bytes());
            out.extend(u16::try_from(end.checked_sub(start)?).ok()?.to_le_bytes());
            out.extend(offsets[item.handler].to_le_bytes());
        }
        out.extend(list);
        Some(())
    }

    fn too_long(&self) -> Error {
        Error::new("a method's branches or tries cannot reach past its wider strings", self.code.offset)
    }
}
