//! Makes room for more locals in a method's frame.

use crate::code::CodeItem;
use crate::opcode::*;

/// Where an instruction holds a register: the first bit, and the number of bits.
type Field = (usize, usize);

const NIBBLES: &[Field] = &[(8, 4), (12, 4)];
const BYTE: &[Field] = &[(8, 8)];
/// The first `n` are used by a call with `n` arguments.
const LISTED: &[Field] = &[(32, 4), (36, 4), (40, 4), (44, 4), (8, 4)];

fn fields(instruction: &[u8]) -> &'static [Field] {
    match instruction[0] {
        NOP | RETURN_VOID | GOTO..=GOTO_32 => &[],
        MOVE | MOVE_WIDE | MOVE_OBJECT | INSTANCE_OF | ARRAY_LENGTH | NEW_ARRAY => NIBBLES,
        FIRST_IF..IF_EQZ | IGET..=LAST_IPUT | FIRST_UNARY..=LAST_UNARY | ADD_INT_2ADDR..ADD_INT_LIT8 => NIBBLES,
        CONST_4 => &NIBBLES[..1],
        MOVE_FROM16 | MOVE_WIDE_FROM16 | MOVE_OBJECT_FROM16 => &[(8, 8), (16, 16)],
        MOVE_16 | MOVE_WIDE_16 | MOVE_OBJECT_16 => &[(16, 16), (32, 16)],
        FIRST_COMPARE..=LAST_COMPARE | AGET..=LAST_APUT | ADD_INT..=LAST_BINARY => &[(8, 8), (16, 8), (24, 8)],
        ADD_INT_LIT8..=LAST_LIT8 => &[(8, 8), (16, 8)],
        FILLED_NEW_ARRAY | INVOKE_VIRTUAL..=INVOKE_INTERFACE | INVOKE_POLYMORPHIC | INVOKE_CUSTOM => {
            &LISTED[..LISTED.len().min(usize::from(instruction[1] >> 4))]
        }
        FILLED_NEW_ARRAY_RANGE | INVOKE_VIRTUAL_RANGE..=INVOKE_INTERFACE_RANGE => &[(32, 16)],
        INVOKE_POLYMORPHIC_RANGE | INVOKE_CUSTOM_RANGE => &[(32, 16)],
        _ => BYTE,
    }
}

/// The instructions with each register raised by `count`. `None` if one no longer fits its instruction.
pub fn raise_registers(code: &CodeItem<'_>, count: u16) -> Option<Vec<u8>> {
    let mut raised = Vec::with_capacity(code.instructions.len());
    for instruction in code.decode().ok()? {
        let mut bytes = instruction.bytes.to_vec();
        for &(first_bit, bits) in fields(instruction.bytes) {
            let (unit, shift) = (&mut bytes[first_bit / 16 * 2..][..2], first_bit % 16);
            let old = u32::from(u16::from_le_bytes([unit[0], unit[1]]));
            if (old >> shift & ((1 << bits) - 1)) + u32::from(count) >= 1 << bits {
                return None;
            }
            unit.copy_from_slice(&((old + (u32::from(count) << shift)) as u16).to_le_bytes());
        }
        raised.extend(bytes);
    }
    Some(raised)
}
