//! Code items and their instructions.

use crate::bytes::{Cursor, u16_at, u32_at};
pub use crate::opcode;
use crate::opcode::*;
use crate::{Error, Result, Section};

/// Data that lies among the instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    PackedSwitch,
    SparseSwitch,
    Array,
}

/// One instruction or payload.
#[derive(Clone, Copy)]
pub struct Instruction<'a> {
    /// In 16-bit units from the start of the method.
    pub address: u32,
    pub bytes: &'a [u8],
}

impl Instruction<'_> {
    #[inline]
    pub fn opcode(&self) -> u8 {
        self.bytes[0]
    }

    /// The byte after the opcode, which names one register or two.
    pub(crate) fn register_byte(&self) -> u8 {
        self.bytes[1]
    }

    pub fn units(&self) -> u32 {
        self.bytes.len() as u32 / 2
    }

    #[inline]
    pub fn payload(&self) -> Option<Payload> {
        payload_kind(self.bytes)
    }

    pub fn is_nop(&self) -> bool {
        self.opcode() == NOP && self.payload().is_none()
    }

    /// What the operand that starts at byte 2 refers to.
    #[inline]
    pub fn reference(&self) -> Option<(Section, u32)> {
        let section = Format::of(self.opcode()).reference?;
        let wide = self.opcode() == CONST_STRING_JUMBO;
        Some((section, if wide { u32_at(self.bytes, 2) } else { u16_at(self.bytes, 2).into() }))
    }

    /// The prototype, at byte 6, of a polymorphic call.
    #[inline]
    pub fn prototype(&self) -> Option<u32> {
        matches!(self.opcode(), INVOKE_POLYMORPHIC | INVOKE_POLYMORPHIC_RANGE).then(|| u16_at(self.bytes, 6).into())
    }

    /// The address that it branches to, or that of its payload.
    pub fn target(&self) -> Option<u32> {
        let distance = match self.opcode() {
            GOTO => (self.bytes[1] as i8).into(),
            GOTO_16 | FIRST_IF..=LAST_IF => (u16_at(self.bytes, 2) as i16).into(),
            GOTO_32 | FILL_ARRAY_DATA | PACKED_SWITCH | SPARSE_SWITCH => u32_at(self.bytes, 2) as i32,
            _ => return None,
        };
        Some(self.address.wrapping_add_signed(distance))
    }

    /// Where the targets start in a switch payload. They fill the rest, four bytes each, and count from the switch.
    pub fn switch_targets_at(&self) -> Option<usize> {
        match self.payload()? {
            Payload::PackedSwitch => Some(8),
            Payload::SparseSwitch => Some(4 + 4 * usize::from(u16_at(self.bytes, 2))),
            Payload::Array => None,
        }
    }
}

#[inline]
fn payload_kind(bytes: &[u8]) -> Option<Payload> {
    match bytes {
        [NOP, payload::PACKED_SWITCH, ..] => Some(Payload::PackedSwitch),
        [NOP, payload::SPARSE_SWITCH, ..] => Some(Payload::SparseSwitch),
        [NOP, payload::ARRAY, ..] => Some(Payload::Array),
        _ => None,
    }
}

/// The instruction that starts `at` bytes into a method's instructions. `None` if it is unknown or cut short.
#[inline]
pub fn instruction_at(code: &[u8], at: usize) -> Option<Instruction<'_>> {
    let rest = code.get(at..)?;
    let length = match payload_kind(rest) {
        None => 2 * usize::from(Format::of(*rest.first()?).units),
        Some(Payload::PackedSwitch) => 8 + 4 * usize::from(u16_at(rest.get(..4)?, 2)),
        Some(Payload::SparseSwitch) => 4 + 8 * usize::from(u16_at(rest.get(..4)?, 2)),
        Some(Payload::Array) => {
            let size = u64::from(u16_at(rest.get(..8)?, 2)) * u64::from(u32_at(rest, 4));
            usize::try_from(8 + size.next_multiple_of(2)).ok()?
        }
    };
    Some(Instruction { address: at as u32 / 2, bytes: rest.get(..length).filter(|_| length > 0)? })
}

pub(crate) fn bad_instruction(offset: usize) -> Error {
    Error::new("an instruction is unknown or runs past the end of its method", offset)
}

/// A range of instructions with its exception handlers.
#[derive(Clone, Copy)]
pub struct Try {
    pub start: u32,
    pub length: u16,
    /// An index into [`CodeItem::handlers`].
    pub handler: usize,
}

/// The catch clauses of one or more tries: the type caught, or `None` for all, and the address.
pub type Handler = Vec<(Option<u32>, u32)>;

/// The size of a code item before its instructions.
pub const CODE_HEADER_SIZE: usize = 16;
/// Where that header holds the offset of the debug info.
pub(crate) const DEBUG_INFO_FIELD: usize = 8;
/// Where that header holds the length of the instructions, in 16-bit units.
pub const CODE_LENGTH_FIELD: usize = 12;

/// How many registers a method has, how many of them are its arguments, and the most that it passes to a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub registers: u16,
    pub ins: u16,
    pub outs: u16,
}

impl Frame {
    pub(crate) const SIZE: usize = 6;

    pub fn of(code: &CodeItem<'_>) -> Self {
        let [registers, ins, outs] = [0, 2, 4].map(|at| u16_at(code.header, at));
        Self { registers, ins, outs }
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        [self.registers, self.ins, self.outs].into_iter().flat_map(u16::to_le_bytes).collect()
    }
}

/// A method's body.
pub struct CodeItem<'a> {
    pub offset: usize,
    pub header: &'a [u8],
    pub instructions: &'a [u8],
    pub tries: Vec<Try>,
    pub handlers: Vec<Handler>,
}

impl<'a> CodeItem<'a> {
    pub fn read(cursor: &mut Cursor<'a>) -> Result<Self> {
        let offset = cursor.at;
        let header = cursor.take(CODE_HEADER_SIZE)?;
        let instructions = cursor.take(2 * cursor.bounded(u32_at(header, CODE_LENGTH_FIELD), 2)?)?;
        let mut code = Self { offset, header, instructions, tries: Vec::new(), handlers: Vec::new() };
        let try_count = usize::from(u16_at(header, 6));
        if try_count > 0 {
            cursor.take(instructions.len() % 4)?;
            code.read_tries(cursor, try_count)?;
        }
        Ok(code)
    }

    /// The counts of registers, arguments and outgoing arguments.
    pub fn frame(&self) -> &'a [u8] {
        &self.header[..6]
    }

    /// The offset of its debug info, or 0.
    pub fn debug_info(&self) -> u32 {
        u32_at(self.header, DEBUG_INFO_FIELD)
    }

    pub fn decode(&self) -> Result<Vec<Instruction<'a>>> {
        let mut decoded = Vec::with_capacity(self.instructions.len() / 4);
        let mut at = 0;
        while at < self.instructions.len() {
            let instruction = instruction_at(self.instructions, at)
                .ok_or_else(|| bad_instruction(self.offset + CODE_HEADER_SIZE + at))?;
            at += instruction.bytes.len();
            decoded.push(instruction);
        }
        Ok(decoded)
    }

    /// As [`Self::decode`], but it only stops at a damaged instruction.
    #[inline]
    pub fn each_instruction(&self) -> impl Iterator<Item = Instruction<'a>> + use<'a> {
        let (code, mut at) = (self.instructions, 0);
        std::iter::from_fn(move || instruction_at(code, at).inspect(|instruction| at += instruction.bytes.len()))
    }

    fn read_tries(&mut self, cursor: &mut Cursor<'a>, count: usize) -> Result<()> {
        let tries = cursor.take(8 * count)?;
        let list = cursor.at;
        let mut starts = Vec::new();
        for _ in 0..cursor.uleb()? {
            starts.push(cursor.at - list);
            let size = cursor.sleb()?;
            let mut handler = Handler::new();
            for _ in 0..size.unsigned_abs() {
                handler.push((Some(cursor.uleb()?), cursor.uleb()?));
            }
            if size <= 0 {
                handler.push((None, cursor.uleb()?));
            }
            self.handlers.push(handler);
        }
        for item in tries.chunks_exact(8) {
            let handler = starts
                .binary_search(&usize::from(u16_at(item, 6)))
                .map_err(|_| Error::new("a try block points at no handler", self.offset))?;
            self.tries.push(Try { start: u32_at(item, 0), length: u16_at(item, 4), handler });
        }
        Ok(())
    }
}

/// The number that starts an encoded handler: its typed clauses, negated if a catch-all follows.
pub(crate) fn handler_size(handler: &Handler) -> i32 {
    let typed = handler.iter().filter(|(caught, _)| caught.is_some()).count() as i32;
    if typed as usize == handler.len() { typed } else { -typed }
}
