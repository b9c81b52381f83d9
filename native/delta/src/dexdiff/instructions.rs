//! The device decodes the instructions of a kept method and encodes them again. This is what that does to them.

use hotpatch_dex::bytes::{set_u16, set_u32, u16_at, u32_at};
use hotpatch_dex::code::opcode::*;
use hotpatch_dex::code::{CODE_HEADER_SIZE, CODE_LENGTH_FIELD, Payload, instruction_at};

use super::Error;
use crate::Release;

/// Edits a code item in place. Fails where the device would throw.
pub(super) fn recode(item: &mut [u8], release: Release) -> Result<(), Error> {
    let length = 2 * u32_at(item, CODE_LENGTH_FIELD) as usize;
    let code = &mut item[CODE_HEADER_SIZE..][..length];
    let mut announced_payloads = Vec::new();
    let mut at = 0;
    while let Some(instruction) = instruction_at(code, at) {
        let (opcode, end) = (instruction.opcode(), at + instruction.bytes.len());
        if opcode >= INVOKE_POLYMORPHIC && release < Release::NEWER_DEX {
            return Err(Error::Unsupported("a method with the instructions of dex 038"));
        }
        match opcode {
            PACKED_SWITCH | SPARSE_SWITCH => announced_payloads.extend(instruction.target()),
            NOP => match (instruction.payload(), instruction.switch_targets_at()) {
                (Some(Payload::Array), _) => clear_array_padding(&mut code[at..end])?,
                (_, Some(first)) if !announced_payloads.contains(&instruction.address) => {
                    for target in (at + first..end).step_by(4) {
                        set_u32(code, target, u32_at(code, target).wrapping_add(1));
                    }
                }
                (None, _) if code[at + 1] != 0 => return Err(Error::Unsupported("a method with an unknown payload")),
                _ => {}
            },
            RETURN_VOID | GOTO_16 | GOTO_32 | MOVE_16 | MOVE_WIDE_16 | MOVE_OBJECT_16 => code[at + 1] = 0,
            FILLED_NEW_ARRAY | INVOKE_VIRTUAL..=INVOKE_INTERFACE => clear_unused_registers(&mut code[at..end], 0)?,
            INVOKE_POLYMORPHIC => clear_unused_registers(&mut code[at..end], 1)?,
            INVOKE_CUSTOM => clear_unused_registers(&mut code[at..end], 5)?,
            CONST_METHOD_TYPE if code[at + 1] != 0 => {
                return Err(Error::Unsupported("a method with const-method-type"));
            }
            _ => {}
        }
        at = end;
    }
    Ok(())
}

#[inline]
fn clear_unused_registers(call: &mut [u8], fewest: u8) -> Result<(), Error> {
    let count = call[1] >> 4;
    if !(fewest..=5).contains(&count) {
        return Err(Error::Unsupported("a method with a call of that many registers"));
    }
    if count < 5 {
        call[1] &= 0xf0;
        set_u16(call, 4, u16_at(call, 4) & ((1u32 << (4 * count)) - 1) as u16);
    }
    Ok(())
}

fn clear_array_padding(payload: &mut [u8]) -> Result<(), Error> {
    match u16_at(payload, 2) {
        1 if u32_at(payload, 4) % 2 == 1 => payload[payload.len() - 1] = 0,
        1 | 2 | 4 | 8 => {}
        _ => return Err(Error::Unsupported("a method with array data of an unknown width")),
    }
    Ok(())
}
