//! Assembles instructions, so that code which changes a method need not know where their operands lie.

use crate::code::Instruction;
use crate::opcode::*;

/// One case of a switch.
#[derive(Clone, Copy)]
pub(crate) struct Case {
    pub key: u32,
    /// From the switch instruction to the case's code.
    pub distance: u32,
}

/// A run of instructions. Distances count 16-bit units from the start of the instruction that holds them.
#[derive(Default)]
pub struct CodeBuilder {
    bytes: Vec<u8>,
}

impl CodeBuilder {
    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }

    /// Adds `nop`s until the next instruction is at `address`.
    pub fn pad_to(&mut self, address: u32) {
        self.bytes.resize(2 * address as usize, NOP);
    }

    /// An instruction or a payload that is already encoded.
    pub fn copy(&mut self, encoded: &[u8]) {
        self.bytes.extend(encoded);
    }

    pub fn const_32(&mut self, register: u8, value: u32) {
        self.push(CONST, register, &value.to_le_bytes());
    }

    pub fn const_string_jumbo(&mut self, register: u8, string: u32) {
        self.push(CONST_STRING_JUMBO, register, &string.to_le_bytes());
    }

    /// An instruction with one register and nothing else, such as a `return`.
    pub fn on_register(&mut self, opcode: u8, register: u8) {
        self.push(opcode, register, &[]);
    }

    /// An instruction with a type or a field. `registers` is one register, or two in four bits each.
    pub fn referring(&mut self, opcode: u8, registers: u8, index: u32) {
        self.push(opcode, registers, &(index as u16).to_le_bytes());
    }

    pub fn on_array(&mut self, opcode: u8, value: u8, array: u8, index: u8) {
        self.push(opcode, value, &[array, index]);
    }

    /// An `if-eqz` that leads forward to an address nearby.
    pub fn if_zero(&mut self, register: u8, target: u32) {
        self.push(IF_EQZ, register, &((target - self.bytes.len() as u32 / 2) as u16).to_le_bytes());
    }

    /// A call in the form that suits its registers. `None` if neither does.
    pub fn invoke(&mut self, opcode: u8, method: u32, registers: &[u16]) -> Option<()> {
        if registers.len() <= 4 && registers.iter().all(|&register| register < 16) {
            let listed = registers.iter().rev().fold(0, |bits, register| bits << 4 | register);
            self.push(
                opcode,
                (registers.len() as u8) << 4,
                [method as u16, listed].map(u16::to_le_bytes).as_flattened(),
            );
            return Some(());
        }
        let is_range = registers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        is_range.then(|| self.invoke_range(opcode, method, registers[0], registers.len() as u16))?
    }

    /// `opcode` is that of the form that lists its registers. `None` if there are too many.
    pub fn invoke_range(&mut self, opcode: u8, method: u32, first: u16, count: u16) -> Option<()> {
        let operands = [method as u16, if count == 0 { 0 } else { first }].map(u16::to_le_bytes);
        self.push(opcode - INVOKE_VIRTUAL + INVOKE_VIRTUAL_RANGE, count.try_into().ok()?, operands.as_flattened());
        Some(())
    }

    /// A `goto` that is `units` long. `None` if that is too short for the distance.
    pub fn goto(&mut self, units: u32, distance: i32) -> Option<()> {
        match units {
            1 => self.push(GOTO, i8::try_from(distance).ok()?.cast_unsigned(), &[]),
            2 => self.push(GOTO_16, 0, &i16::try_from(distance).ok()?.to_le_bytes()),
            _ => self.push(GOTO_32, 0, &distance.to_le_bytes()),
        }
        Some(())
    }

    /// An `if`, a switch or a `fill-array-data`, with another distance to its target. `None` if that does not fit.
    pub fn retargeted(&mut self, instruction: &Instruction<'_>, distance: i32) -> Option<()> {
        let (opcode, registers) = (instruction.opcode(), instruction.register_byte());
        match opcode {
            FIRST_IF..=LAST_IF => self.push(opcode, registers, &i16::try_from(distance).ok()?.to_le_bytes()),
            _ => self.push(opcode, registers, &distance.to_le_bytes()),
        }
        Some(())
    }

    pub fn sparse_switch(&mut self, register: u8, distance_to_payload: u32) {
        self.push(SPARSE_SWITCH, register, &distance_to_payload.to_le_bytes());
    }

    /// The table of a sparse switch. The keys must ascend as signed numbers.
    pub(crate) fn sparse_switch_payload(&mut self, cases: &[Case]) {
        self.push(NOP, payload::SPARSE_SWITCH, &(cases.len() as u16).to_le_bytes());
        self.bytes.extend(cases.iter().flat_map(|case| case.key.to_le_bytes()));
        self.bytes.extend(cases.iter().flat_map(|case| case.distance.to_le_bytes()));
    }

    fn push(&mut self, opcode: u8, second_byte: u8, operand: &[u8]) {
        self.bytes.extend([opcode, second_byte]);
        self.bytes.extend(operand);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::instruction_at;

    #[test]
    fn a_goto_reaches_as_far_as_its_length_allows() {
        for (units, reach) in [(1, i32::from(i8::MAX)), (2, i32::from(i16::MAX)), (3, 1 << 20)] {
            for distance in [reach, -reach - 1] {
                let mut code = CodeBuilder::default();
                code.pad_to(5);
                code.goto(units, distance).unwrap();
                let bytes = code.finish();
                let goto = instruction_at(&bytes, 10).unwrap();
                assert_eq!((goto.units(), goto.target()), (units, Some(5u32.wrapping_add_signed(distance))));
            }
        }
        assert_eq!(CodeBuilder::default().goto(1, 128), None);
        assert_eq!(CodeBuilder::default().goto(2, -32_769), None);
    }
}
