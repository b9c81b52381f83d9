//! The types of encoded values, which are the content of annotations, static fields and call sites.
//!
//! A value starts with a tag: its type in the low five bits, and an argument in the high three. For a number or an
//! index, the argument is one less than the count of bytes that follow. For a boolean, it is the value.

pub const BYTE: u8 = 0x00;
pub const SHORT: u8 = 0x02;
pub const CHAR: u8 = 0x03;
pub const INT: u8 = 0x04;
pub const LONG: u8 = 0x06;
pub const FLOAT: u8 = 0x10;
pub const DOUBLE: u8 = 0x11;
pub const METHOD_TYPE: u8 = 0x15;
pub const METHOD_HANDLE: u8 = 0x16;
pub const STRING: u8 = 0x17;
pub const TYPE: u8 = 0x18;
pub const FIELD: u8 = 0x19;
pub const METHOD: u8 = 0x1a;
pub const ENUM: u8 = 0x1b;
pub const ARRAY: u8 = 0x1c;
pub const ANNOTATION: u8 = 0x1d;
pub const NULL: u8 = 0x1e;
pub const BOOLEAN: u8 = 0x1f;

#[inline]
pub const fn tag(kind: u8, argument: u8) -> u8 {
    kind | argument << 5
}

/// The type and the argument.
#[inline]
pub const fn split_tag(tag: u8) -> (u8, u8) {
    (tag & 0x1f, tag >> 5)
}
