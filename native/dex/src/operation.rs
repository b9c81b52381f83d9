//! What an instruction does, whichever of its encodings the compiler chose.

use crate::bytes::{u16_at, u32_at};
use crate::code::{CodeItem, Instruction, Payload, instruction_at};
use crate::opcode::*;
use crate::{Dex, Error, Result, Section};

/// A wide value goes by the lower of its two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(u16),
    Literal(i64),
}

/// Addresses count 16-bit units from the start of the method.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operation<'a> {
    /// Padding, or data that another instruction reads.
    Nothing,
    Move {
        to: u16,
        from: Operand,
    },
    /// Takes the result of the call before it, or the exception that was just caught.
    Receive {
        to: u16,
    },
    Jump {
        target: u32,
    },
    /// `test` is `IF_EQ`, `IF_LT` or `IF_GT`. The other three are those with the targets swapped.
    Branch {
        test: u8,
        operands: [Operand; 2],
        if_true: u32,
        if_false: u32,
    },
    /// Goes on to the next instruction if no case has the key.
    Switch {
        key: Operand,
        cases: Vec<(i32, u32)>,
    },
    Return(Option<Operand>),
    Compute(Computation<'a>),
}

/// Arithmetic, a call, a throw, or anything done with a field, an array or a type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Computation<'a> {
    /// That of the plainest form: no range, no jumbo string, and arithmetic on three registers.
    pub opcode: u8,
    pub inputs: Vec<Operand>,
    /// `None` for a call too, whose result a [`Operation::Receive`] takes.
    pub output: Option<u16>,
    pub reference: Option<(Section, u32)>,
    /// The table that fills an array.
    pub data: &'a [u8],
}

impl Computation<'_> {
    pub fn may_throw(&self) -> bool {
        can_throw(self.opcode)
    }
}

impl<'a> Operation<'a> {
    /// What it reads.
    pub fn inputs(&self) -> &[Operand] {
        match self {
            Self::Nothing | Self::Receive { .. } | Self::Jump { .. } => &[],
            Self::Move { from: input, .. } | Self::Switch { key: input, .. } => std::slice::from_ref(input),
            Self::Branch { operands, .. } => operands,
            Self::Return(value) => value.as_slice(),
            Self::Compute(computation) => &computation.inputs,
        }
    }

    /// `instruction` is one of `code`, whose references a [`Catalog`](crate::Catalog) has checked.
    pub fn of(instruction: &Instruction<'a>, code: &CodeItem<'a>, dex: &Dex<'_>) -> Result<Self> {
        let fields = Fields(instruction.bytes);
        let target = instruction.target().unwrap_or_default();
        let payload = || {
            let found = instruction_at(code.instructions, 2 * target as usize).filter(|it| it.payload().is_some());
            found.ok_or_else(|| Error::new("an instruction's table is missing", code.offset))
        };
        let opcode = instruction.opcode();
        Ok(match opcode {
            NOP => Self::Nothing,
            MOVE..=MOVE_OBJECT_16 => {
                let (to, from) = match (opcode - MOVE) % 3 {
                    0 => (fields.low_nibble(), fields.high_nibble()),
                    1 => (fields.byte(1), fields.unit(1)),
                    _ => (fields.unit(1), fields.unit(2)),
                };
                Self::Move { to, from: Operand::Register(from) }
            }
            MOVE_RESULT..=MOVE_EXCEPTION => Self::Receive { to: fields.byte(1) },
            RETURN_VOID => Self::Return(None),
            RETURN..=RETURN_OBJECT => Self::Return(Some(Operand::Register(fields.byte(1)))),
            CONST_4 => Self::Move { to: fields.low_nibble(), from: Operand::Literal(fields.signed_byte(1) >> 4) },
            CONST_16..=CONST_WIDE_HIGH16 => {
                Self::Move { to: fields.byte(1), from: Operand::Literal(fields.constant()) }
            }
            GOTO..=GOTO_32 => Self::Jump { target },
            FIRST_IF..=LAST_IF => branch(opcode, fields, target, instruction.address + instruction.units()),
            PACKED_SWITCH | SPARSE_SWITCH => {
                Self::Switch { key: Operand::Register(fields.byte(1)), cases: cases(&payload()?, instruction.address) }
            }
            FILL_ARRAY_DATA => Self::Compute(Computation { data: payload()?.bytes, ..computation(instruction, dex) }),
            _ => Self::Compute(computation(instruction, dex)),
        })
    }
}

/// The bytes of one instruction.
#[derive(Clone, Copy)]
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn byte(self, at: usize) -> u16 {
        self.0[at].into()
    }

    fn signed_byte(self, at: usize) -> i64 {
        self.0[at].cast_signed().into()
    }

    fn low_nibble(self) -> u16 {
        self.byte(1) & 0xf
    }

    fn high_nibble(self) -> u16 {
        self.byte(1) >> 4
    }

    fn unit(self, number: usize) -> u16 {
        u16_at(self.0, 2 * number)
    }

    fn signed_unit(self) -> i64 {
        self.unit(1).cast_signed().into()
    }

    fn constant(self) -> i64 {
        match self.0[0] {
            CONST_16 | CONST_WIDE_16 => self.signed_unit(),
            CONST_HIGH16 => self.signed_unit() << 16,
            CONST_WIDE_HIGH16 => self.signed_unit() << 48,
            CONST_WIDE => (u64::from(u32_at(self.0, 2)) | u64::from(u32_at(self.0, 6)) << 32).cast_signed(),
            _ => u32_at(self.0, 2).cast_signed().into(),
        }
    }

    fn listed_registers(self) -> Vec<u16> {
        let nibbles = [0, 4, 8, 12].map(|shift| self.unit(2) >> shift & 0xf);
        nibbles.into_iter().chain([self.low_nibble()]).take(self.high_nibble().into()).collect()
    }

    fn register_range(self) -> Vec<u16> {
        (0..self.byte(1)).map(|offset| self.unit(2).wrapping_add(offset)).collect()
    }
}

fn branch(opcode: u8, fields: Fields<'_>, target: u32, next: u32) -> Operation<'static> {
    let (test, operands) = match opcode {
        IF_EQZ.. => (opcode - IF_EQZ + IF_EQ, [Operand::Register(fields.byte(1)), Operand::Literal(0)]),
        _ => (opcode, [fields.low_nibble(), fields.high_nibble()].map(Operand::Register)),
    };
    match test {
        IF_EQ | IF_LT | IF_GT => Operation::Branch { test, operands, if_true: target, if_false: next },
        _ => Operation::Branch { test: test - 1, operands, if_true: next, if_false: target },
    }
}

fn cases(table: &Instruction<'_>, switch: u32) -> Vec<(i32, u32)> {
    let targets_at = table.switch_targets_at().unwrap_or(table.bytes.len());
    let key = |index: usize| match table.payload() {
        Some(Payload::PackedSwitch) => u32_at(table.bytes, 4).wrapping_add(index as u32),
        _ => u32_at(table.bytes, 4 + 4 * index),
    };
    let targets = table.bytes[targets_at..].chunks_exact(4).map(|target| switch.wrapping_add(u32_at(target, 0)));
    targets.enumerate().map(|(index, target)| (key(index).cast_signed(), target)).collect()
}

fn computation<'a>(instruction: &Instruction<'_>, dex: &Dex<'_>) -> Computation<'a> {
    let (opcode, fields) = (instruction.opcode(), Fields(instruction.bytes));
    let (low, high, wide) = (fields.low_nibble(), fields.high_nibble(), fields.byte(1));
    let (plain, output, registers) = match opcode {
        CONST_STRING_JUMBO => (CONST_STRING, Some(wide), vec![]),
        CONST_STRING | CONST_CLASS | NEW_INSTANCE | SGET..=LAST_SGET | CONST_METHOD_HANDLE.. => {
            (opcode, Some(wide), vec![])
        }
        INSTANCE_OF | ARRAY_LENGTH | NEW_ARRAY | IGET..=LAST_IGET | FIRST_UNARY..=LAST_UNARY => {
            (opcode, Some(low), vec![high])
        }
        FIRST_COMPARE..=LAST_COMPARE | AGET..=LAST_AGET | ADD_INT..=LAST_BINARY => {
            (opcode, Some(wide), vec![fields.byte(2), fields.byte(3)])
        }
        APUT..=LAST_APUT => (opcode, None, vec![wide, fields.byte(2), fields.byte(3)]),
        IPUT..=LAST_IPUT => (opcode, None, vec![low, high]),
        ADD_INT_2ADDR..ADD_INT_LIT16 => (opcode - ADD_INT_2ADDR + ADD_INT, Some(low), vec![low, high]),
        ADD_INT_LIT16..ADD_INT_LIT8 => return with_literal(opcode - ADD_INT_LIT16, low, high, fields.signed_unit()),
        ADD_INT_LIT8..=LAST_LIT8 => {
            return with_literal(opcode - ADD_INT_LIT8, wide, fields.byte(2), fields.signed_byte(3));
        }
        FILLED_NEW_ARRAY | INVOKE_VIRTUAL..=INVOKE_INTERFACE | INVOKE_POLYMORPHIC | INVOKE_CUSTOM => {
            (opcode, None, fields.listed_registers())
        }
        FILLED_NEW_ARRAY_RANGE | INVOKE_POLYMORPHIC_RANGE | INVOKE_CUSTOM_RANGE => {
            (opcode - 1, None, fields.register_range())
        }
        INVOKE_VIRTUAL_RANGE..=INVOKE_INTERFACE_RANGE => {
            (opcode - INVOKE_VIRTUAL_RANGE + INVOKE_VIRTUAL, None, fields.register_range())
        }
        // Monitors, casts, throws, the filling of an array, and stores to static fields.
        _ => (opcode, None, vec![wide]),
    };
    let reference = instruction.reference();
    let registers = match reference {
        Some((Section::Methods, method)) if plain != INVOKE_POLYMORPHIC => {
            let offsets = argument_offsets(dex, method, plain == INVOKE_STATIC);
            offsets.into_iter().filter_map(|offset| registers.get(usize::from(offset)).copied()).collect()
        }
        _ => registers,
    };
    Computation {
        opcode: plain,
        inputs: registers.into_iter().map(Operand::Register).collect(),
        output,
        reference,
        data: &[],
    }
}

/// `number` counts from addition. Subtraction is the one that takes its literal first.
fn with_literal<'a>(number: u8, output: u16, register: u16, literal: i64) -> Computation<'a> {
    let mut inputs = vec![Operand::Register(register), Operand::Literal(literal)];
    if ADD_INT + number == SUB_INT {
        inputs.reverse();
    }
    Computation { opcode: ADD_INT + number, inputs, output: Some(output), reference: None, data: &[] }
}

/// Where each argument of a method starts among the registers that carry them. The receiver is the first.
pub fn argument_offsets(dex: &Dex<'_>, method: u32, is_static: bool) -> Vec<u16> {
    let mut offsets = Vec::from_iter((!is_static).then_some(0));
    let mut next = u16::from(!is_static);
    for parameter in dex.parameters(dex.member_id(Section::Methods, method).kind) {
        offsets.push(next);
        next = next.saturating_add(if matches!(dex.descriptor(parameter), b"J" | b"D") { 2 } else { 1 });
    }
    offsets
}
