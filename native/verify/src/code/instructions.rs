//! What an instruction does, whichever of its forms the compiler or a transform chose.

use hotpatch_dex::bytes::{u16_at, u32_at};
use hotpatch_dex::code::{CodeItem, Instruction, Payload, instruction_at};
use hotpatch_dex::opcode::*;

use super::numbers::{Numbers, signed};
use crate::fault::{Fault, Verdict};

/// The first instruction from an address that is neither a jump nor padding. `None` if there never is one.
#[inline]
pub(super) fn next_effect<'a>(code: &CodeItem<'a>, mut address: u32) -> Option<Instruction<'a>> {
    // More steps than the method has units can only be an empty loop.
    for _ in 0..=code.instructions.len() / 2 {
        let instruction = instruction_at(code.instructions, 2 * address as usize)?;
        address = match instruction.opcode() {
            NOP if instruction.payload().is_some() => return None,
            NOP => address + 1,
            GOTO..=GOTO_32 => instruction.target()?,
            _ => return Some(instruction),
        };
    }
    None
}

#[inline]
pub(super) fn plainest_opcode(instruction: &Instruction<'_>) -> u8 {
    match instruction.opcode() {
        CONST_STRING_JUMBO => CONST_STRING,
        SPARSE_SWITCH => PACKED_SWITCH,
        opcode => opcode,
    }
}

/// The place among [`CodeItem::handlers`] of the clauses around an address.
#[inline]
pub(super) fn handler_at(code: &CodeItem<'_>, address: u32) -> Option<usize> {
    let around = code.tries[..code.tries.partition_point(|block| block.start <= address)].last()?;
    (address - around.start < u32::from(around.length)).then_some(around.handler)
}

pub(super) struct LoadedNumber {
    pub register: u8,
    pub number: i64,
    pub is_wide: bool,
}

#[inline]
pub(super) fn constant(instruction: &Instruction<'_>) -> Option<LoadedNumber> {
    let (opcode, bytes) = (instruction.opcode(), instruction.bytes);
    let (register, number) = match opcode {
        CONST_4 => (bytes[1] & 0xf, signed(&bytes[1..]) >> 4),
        CONST_HIGH16 => (bytes[1], signed(&bytes[2..]) << 16),
        CONST_WIDE_HIGH16 => (bytes[1], signed(&bytes[2..]) << 48),
        CONST_16 | CONST | CONST_WIDE_16 | CONST_WIDE_32 | CONST_WIDE => (bytes[1], signed(&bytes[2..])),
        _ => return None,
    };
    Some(LoadedNumber { register, number, is_wide: opcode >= CONST_WIDE_16 })
}

pub(super) struct Case {
    pub key: i64,
    pub target: u32,
}

/// Less those that lead to the next instruction, as a missing key does.
pub(super) fn cases(code: &CodeItem<'_>, switch: &Instruction<'_>) -> Verdict<Vec<Case>> {
    let is_packed = switch.opcode() == PACKED_SWITCH;
    let table = table(code, switch, if is_packed { Payload::PackedSwitch } else { Payload::SparseSwitch })?;
    let count = usize::from(u16_at(table, 2));
    let mut cases = Vec::with_capacity(count);
    for (place, distance) in table[table.len() - 4 * count..].chunks_exact(4).enumerate() {
        let key = if is_packed { u32_at(table, 4).wrapping_add(place as u32) } else { u32_at(table, 4 + 4 * place) };
        let distance = u32_at(distance, 0);
        if distance != switch.units() {
            cases.push(Case { key: key.cast_signed().into(), target: switch.address.wrapping_add(distance) });
        }
    }
    Ok(cases)
}

pub(super) struct ArrayData<'a> {
    /// The bytes of one element.
    width: usize,
    elements: &'a [u8],
}

impl ArrayData<'_> {
    /// `self` is the patched app's.
    pub fn agrees(&self, fix: &Self, numbers: Numbers<'_>) -> bool {
        if (self.width, self.elements.len()) != (fix.width, fix.elements.len()) {
            return false;
        }
        if !matches!(self.width, 4 | 8) {
            return self.elements == fix.elements;
        }
        let mut pairs = self.elements.chunks(self.width).zip(fix.elements.chunks(self.width));
        pairs.all(|(own, wanted)| numbers.agree(signed(own), signed(wanted)))
    }
}

pub(super) fn array_data<'a>(code: &CodeItem<'a>, fill: &Instruction<'_>) -> Verdict<ArrayData<'a>> {
    let table = table(code, fill, Payload::Array)?;
    let width = usize::from(u16_at(table, 2));
    Ok(ArrayData { width, elements: &table[8..][..width * u32_at(table, 4) as usize] })
}

/// ART rejects a method whose table is not at an even address.
fn table<'a>(code: &CodeItem<'a>, user: &Instruction<'_>, kind: Payload) -> Verdict<&'a [u8]> {
    let address = user.target().filter(|address| address % 2 == 0);
    let found = address.and_then(|address| instruction_at(code.instructions, 2 * address as usize));
    let table = found.filter(|table| table.payload() == Some(kind));
    Ok(table.ok_or_else(|| Fault(format!("the instruction at address {:#x} has no table", user.address)))?.bytes)
}
