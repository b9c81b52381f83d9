//! Resource ids and typed values.

use std::fmt;

use crate::Result;
use crate::chunk::Region;

/// The package id of an app's own resources, unless its build sets another.
pub const APP_PACKAGE: u8 = 0x7f;

/// `0xPPTTEEEE`: package, type and entry.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ResourceId(pub u32);

impl ResourceId {
    pub fn new(package: u8, type_id: u8, entry: u16) -> Self {
        Self(u32::from(package) << 24 | u32::from(type_id) << 16 | u32::from(entry))
    }

    /// Reads `0x7f010000`, or the same in decimal.
    pub fn parse(text: &str) -> Option<Self> {
        match text.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => u32::from_str_radix(digits, 16).ok(),
            _ => text.parse().ok(),
        }
        .map(Self)
    }

    pub fn package(self) -> u8 {
        (self.0 >> 24) as u8
    }

    pub fn type_id(self) -> u8 {
        (self.0 >> 16) as u8
    }

    pub fn entry(self) -> u16 {
        self.0 as u16
    }
}

impl fmt::Display for ResourceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#010x}", self.0)
    }
}

impl fmt::Debug for ResourceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A `Res_value`. For a string, `data` is an index into the pool of the file that holds the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value {
    pub kind: u8,
    pub data: u32,
}

impl Value {
    pub const NULL: u8 = 0x00;
    pub const REFERENCE: u8 = 0x01;
    pub const ATTRIBUTE: u8 = 0x02;
    pub const STRING: u8 = 0x03;
    pub const FLOAT: u8 = 0x04;
    pub const DIMENSION: u8 = 0x05;
    pub const FRACTION: u8 = 0x06;
    pub const DYNAMIC_REFERENCE: u8 = 0x07;
    pub const DYNAMIC_ATTRIBUTE: u8 = 0x08;
    pub const INT_DECIMAL: u8 = 0x10;
    pub const INT_HEX: u8 = 0x11;
    pub const BOOLEAN: u8 = 0x12;
    pub const FIRST_COLOR: u8 = 0x1c;
    pub const LAST_COLOR: u8 = 0x1f;

    pub(crate) fn parse(region: Region<'_>, at: usize) -> Result<Self> {
        Ok(Self { kind: region.u8(at + 3)?, data: region.u32(at + 4)? })
    }

    pub fn string_index(self) -> Option<u32> {
        (self.kind == Self::STRING).then_some(self.data)
    }

    /// The resource that `@type/name` points to. `@null` points to none.
    pub fn reference(self) -> Option<ResourceId> {
        let is_reference = matches!(self.kind, Self::REFERENCE | Self::DYNAMIC_REFERENCE);
        (is_reference && self.data != 0).then_some(ResourceId(self.data))
    }

    /// The resource that `@type/name` or `?attr/name` names.
    pub fn named(self) -> Option<ResourceId> {
        self.reference()
            .or(matches!(self.kind, Self::ATTRIBUTE | Self::DYNAMIC_ATTRIBUTE).then_some(ResourceId(self.data)))
    }

    /// With another id for the resource that it names, if any.
    pub fn renumbered(self, renumber: impl FnOnce(ResourceId) -> ResourceId) -> Self {
        Self { data: self.named().map_or(self.data, |id| renumber(id).0), ..self }
    }

    /// Any of the integer kinds, which include booleans and colours.
    pub fn integer(self) -> Option<u32> {
        (Self::INT_DECIMAL..=Self::LAST_COLOR).contains(&self.kind).then_some(self.data)
    }

    pub fn boolean(self) -> Option<bool> {
        self.integer().map(|data| data != 0)
    }
}

/// For messages. A string shows as its index, since its text lies in a pool.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let data = self.data;
        match self.kind {
            Self::NULL => f.write_str(if data == 1 { "@empty" } else { "@null" }),
            Self::REFERENCE | Self::DYNAMIC_REFERENCE if data == 0 => f.write_str("@null"),
            Self::REFERENCE | Self::DYNAMIC_REFERENCE => write!(f, "@{data:#010x}"),
            Self::ATTRIBUTE | Self::DYNAMIC_ATTRIBUTE => write!(f, "?{data:#010x}"),
            Self::STRING => write!(f, "(string {data})"),
            Self::FLOAT => write!(f, "{}", f32::from_bits(data)),
            Self::INT_DECIMAL => write!(f, "{}", data.cast_signed()),
            Self::INT_HEX => write!(f, "{data:#x}"),
            Self::BOOLEAN => write!(f, "{}", data != 0),
            Self::FIRST_COLOR..=Self::LAST_COLOR => write!(f, "#{data:08x}"),
            kind => write!(f, "(type {kind:#04x}) {data:#010x}"),
        }
    }
}
