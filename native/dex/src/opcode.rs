//! The one table of Dalvik's opcodes: their names, and the length and reference of each.
//!
//! Only the opcodes that some code needs have a name. Those of one family, such as `IGET` to `LAST_IGET`, differ only
//! in the type.

use crate::Section;

pub const NOP: u8 = 0x00;
pub const MOVE: u8 = 0x01;
pub const MOVE_FROM16: u8 = 0x02;
pub const MOVE_16: u8 = 0x03;
pub const MOVE_WIDE: u8 = 0x04;
pub const MOVE_WIDE_FROM16: u8 = 0x05;
pub const MOVE_WIDE_16: u8 = 0x06;
pub const MOVE_OBJECT: u8 = 0x07;
pub const MOVE_OBJECT_FROM16: u8 = 0x08;
pub const MOVE_OBJECT_16: u8 = 0x09;
pub const MOVE_RESULT: u8 = 0x0a;
pub const MOVE_EXCEPTION: u8 = 0x0d;
pub const RETURN_VOID: u8 = 0x0e;
pub const RETURN: u8 = 0x0f;
pub const RETURN_OBJECT: u8 = 0x11;
pub const CONST_4: u8 = 0x12;
pub const CONST_16: u8 = 0x13;
pub const CONST: u8 = 0x14;
pub const CONST_HIGH16: u8 = 0x15;
pub const CONST_WIDE_16: u8 = 0x16;
pub const CONST_WIDE_32: u8 = 0x17;
pub const CONST_WIDE: u8 = 0x18;
pub const CONST_WIDE_HIGH16: u8 = 0x19;
pub const CONST_STRING: u8 = 0x1a;
pub const CONST_STRING_JUMBO: u8 = 0x1b;
pub const CONST_CLASS: u8 = 0x1c;
pub const MONITOR_ENTER: u8 = 0x1d;
pub const MONITOR_EXIT: u8 = 0x1e;
pub const CHECK_CAST: u8 = 0x1f;
pub const INSTANCE_OF: u8 = 0x20;
pub const ARRAY_LENGTH: u8 = 0x21;
pub const NEW_INSTANCE: u8 = 0x22;
pub const NEW_ARRAY: u8 = 0x23;
pub const FILLED_NEW_ARRAY: u8 = 0x24;
pub const FILLED_NEW_ARRAY_RANGE: u8 = 0x25;
pub const FILL_ARRAY_DATA: u8 = 0x26;
pub const THROW: u8 = 0x27;
pub const GOTO: u8 = 0x28;
pub const GOTO_16: u8 = 0x29;
pub const GOTO_32: u8 = 0x2a;
pub const PACKED_SWITCH: u8 = 0x2b;
pub const SPARSE_SWITCH: u8 = 0x2c;
pub const FIRST_COMPARE: u8 = 0x2d;
pub const LAST_COMPARE: u8 = 0x31;
pub const FIRST_IF: u8 = 0x32;
pub const IF_EQ: u8 = 0x32;
pub const IF_LT: u8 = 0x34;
pub const IF_GT: u8 = 0x36;
pub const IF_EQZ: u8 = 0x38;
pub const LAST_IF: u8 = 0x3d;
pub const AGET: u8 = 0x44;
pub const AGET_OBJECT: u8 = 0x46;
pub const LAST_AGET: u8 = 0x4a;
pub const APUT: u8 = 0x4b;
pub const APUT_OBJECT: u8 = 0x4d;
pub const LAST_APUT: u8 = 0x51;
pub const IGET: u8 = 0x52;
pub const IGET_OBJECT: u8 = 0x54;
pub const LAST_IGET: u8 = 0x58;
pub const IPUT: u8 = 0x59;
pub const LAST_IPUT: u8 = 0x5f;
pub const SGET: u8 = 0x60;
pub const SGET_OBJECT: u8 = 0x62;
pub const SGET_BOOLEAN: u8 = 0x63;
pub const LAST_SGET: u8 = 0x66;
pub const SPUT: u8 = 0x67;
pub const SPUT_OBJECT: u8 = 0x69;
pub const LAST_SPUT: u8 = 0x6d;
pub const INVOKE_VIRTUAL: u8 = 0x6e;
pub const INVOKE_SUPER: u8 = 0x6f;
pub const INVOKE_DIRECT: u8 = 0x70;
pub const INVOKE_STATIC: u8 = 0x71;
pub const INVOKE_INTERFACE: u8 = 0x72;
pub const INVOKE_VIRTUAL_RANGE: u8 = 0x74;
pub const INVOKE_SUPER_RANGE: u8 = 0x75;
pub const INVOKE_STATIC_RANGE: u8 = 0x77;
pub const INVOKE_INTERFACE_RANGE: u8 = 0x78;
pub const FIRST_UNARY: u8 = 0x7b;
pub const LAST_UNARY: u8 = 0x8f;
pub const ADD_INT: u8 = 0x90;
pub const SUB_INT: u8 = 0x91;
pub const DIV_INT: u8 = 0x93;
pub const REM_INT: u8 = 0x94;
pub const DIV_LONG: u8 = 0x9e;
pub const REM_LONG: u8 = 0x9f;
pub const LAST_BINARY: u8 = 0xaf;
pub const ADD_INT_2ADDR: u8 = 0xb0;
pub const DIV_INT_2ADDR: u8 = 0xb3;
pub const REM_INT_2ADDR: u8 = 0xb4;
pub const DIV_LONG_2ADDR: u8 = 0xbe;
pub const REM_LONG_2ADDR: u8 = 0xbf;
pub const LAST_2ADDR: u8 = 0xcf;
pub const ADD_INT_LIT16: u8 = 0xd0;
pub const DIV_INT_LIT16: u8 = 0xd3;
pub const REM_INT_LIT16: u8 = 0xd4;
pub const ADD_INT_LIT8: u8 = 0xd8;
pub const DIV_INT_LIT8: u8 = 0xdb;
pub const REM_INT_LIT8: u8 = 0xdc;
pub const LAST_LIT8: u8 = 0xe2;
pub const INVOKE_POLYMORPHIC: u8 = 0xfa;
pub const INVOKE_POLYMORPHIC_RANGE: u8 = 0xfb;
pub const INVOKE_CUSTOM: u8 = 0xfc;
pub const INVOKE_CUSTOM_RANGE: u8 = 0xfd;
pub const CONST_METHOD_HANDLE: u8 = 0xfe;
pub const CONST_METHOD_TYPE: u8 = 0xff;

/// What all instructions of one opcode have in common.
#[derive(Clone, Copy)]
pub(crate) struct Format {
    /// The length in 16-bit units, or 0 for an unused opcode.
    pub units: u8,
    /// What the operand in the second unit refers to.
    pub reference: Option<Section>,
}

impl Format {
    #[inline]
    pub fn of(opcode: u8) -> Self {
        static TABLE: [Format; 256] = {
            let mut table = [Format::UNUSED; 256];
            let mut opcode = 0;
            while opcode < table.len() {
                table[opcode] = Format::describe(opcode as u8);
                opcode += 1;
            }
            table
        };
        TABLE[usize::from(opcode)]
    }

    const UNUSED: Self = Self::plain(0);

    const fn plain(units: u8) -> Self {
        Self { units, reference: None }
    }

    const fn referring(units: u8, section: Section) -> Self {
        Self { units, reference: Some(section) }
    }

    const fn describe(opcode: u8) -> Self {
        match opcode {
            NOP | MOVE | MOVE_WIDE | MOVE_OBJECT | MOVE_RESULT..=RETURN_OBJECT | CONST_4 => Self::plain(1),
            MONITOR_ENTER | MONITOR_EXIT | ARRAY_LENGTH | THROW | GOTO => Self::plain(1),
            FIRST_UNARY..=LAST_UNARY | ADD_INT_2ADDR..=LAST_2ADDR => Self::plain(1),
            MOVE_FROM16 | MOVE_WIDE_FROM16 | MOVE_OBJECT_FROM16 => Self::plain(2),
            CONST_16 | CONST_HIGH16 | CONST_WIDE_16 | CONST_WIDE_HIGH16 => Self::plain(2),
            GOTO_16 | FIRST_COMPARE..=LAST_COMPARE | FIRST_IF..=LAST_IF => Self::plain(2),
            AGET..=LAST_APUT | ADD_INT..=LAST_BINARY | ADD_INT_LIT16..=LAST_LIT8 => Self::plain(2),
            MOVE_16 | MOVE_WIDE_16 | MOVE_OBJECT_16 | CONST | CONST_WIDE_32 => Self::plain(3),
            FILL_ARRAY_DATA | GOTO_32 | PACKED_SWITCH | SPARSE_SWITCH => Self::plain(3),
            CONST_WIDE => Self::plain(5),
            CONST_STRING => Self::referring(2, Section::Strings),
            CONST_STRING_JUMBO => Self::referring(3, Section::Strings),
            CONST_CLASS | CHECK_CAST | INSTANCE_OF | NEW_INSTANCE | NEW_ARRAY => Self::referring(2, Section::Types),
            FILLED_NEW_ARRAY | FILLED_NEW_ARRAY_RANGE => Self::referring(3, Section::Types),
            IGET..=LAST_SPUT => Self::referring(2, Section::Fields),
            INVOKE_VIRTUAL..=INVOKE_INTERFACE => Self::referring(3, Section::Methods),
            INVOKE_VIRTUAL_RANGE..=INVOKE_INTERFACE_RANGE => Self::referring(3, Section::Methods),
            INVOKE_POLYMORPHIC | INVOKE_POLYMORPHIC_RANGE => Self::referring(4, Section::Methods),
            INVOKE_CUSTOM | INVOKE_CUSTOM_RANGE => Self::referring(3, Section::CallSites),
            CONST_METHOD_HANDLE => Self::referring(2, Section::MethodHandles),
            CONST_METHOD_TYPE => Self::referring(2, Section::Protos),
            _ => Self::UNUSED,
        }
    }
}

/// Whether an instruction of this opcode can throw, and so can show in a stack trace.
pub(crate) fn can_throw(opcode: u8) -> bool {
    match opcode {
        // Integers, unlike floats, throw when they are divided by zero.
        DIV_INT | REM_INT | DIV_LONG | REM_LONG => true,
        DIV_INT_2ADDR | REM_INT_2ADDR | DIV_LONG_2ADDR | REM_LONG_2ADDR => true,
        DIV_INT_LIT16 | REM_INT_LIT16 | DIV_INT_LIT8 | REM_INT_LIT8 => true,
        // Moves, returns and numbers; branches and comparisons; other arithmetic.
        NOP..=CONST_WIDE_HIGH16 | GOTO..=LAST_IF | FIRST_UNARY..=LAST_LIT8 => false,
        _ => true,
    }
}

/// A payload starts like a [`NOP`], with one of these as its second byte.
pub(crate) mod payload {
    pub const PACKED_SWITCH: u8 = 1;
    pub const SPARSE_SWITCH: u8 = 2;
    pub const ARRAY: u8 = 3;
}
