//! Reads ASN.1 as leniently as the Android build does, in the encoding called BER.
//!
//! Bouncy Castle writes keystores and signature blocks with open-ended lengths, and an app's certificate is its
//! identity, to be passed on byte for byte however it was encoded. The `der` crate, which does our writing, refuses a
//! padded length even in its BER mode.

use std::borrow::Cow;

use der::asn1::ObjectIdentifier;

use crate::cursor::Cursor;
use crate::limits::MAX_ASN1_DEPTH;

pub const INTEGER: u8 = 0x02;
pub const BIT_STRING: u8 = 0x03;
pub const OCTET_STRING: u8 = 0x04;
pub const OID: u8 = 0x06;
pub const SEQUENCE: u8 = 0x30;
pub const SET: u8 = 0x31;
pub const CONTEXT_0: u8 = 0xa0;
pub const CONTEXT_1: u8 = 0xa1;

const CONSTRUCTED: u8 = 0x20;
const LONG_LENGTH: u8 = 0x80;
const END_OF_CONTENTS: &[u8] = &[0, 0];

/// The input is not what its format demands, at this offset in the file.
#[derive(Clone, Copy, Debug)]
pub struct Malformed(pub usize);

/// One value.
#[derive(Clone, Copy)]
pub struct Element<'data> {
    pub tag: u8,
    pub content: &'data [u8],
    /// Tag, length and content, as they were read.
    pub encoded: &'data [u8],
    /// Where the content starts in the file.
    pub offset: usize,
}

impl<'data> Element<'data> {
    pub fn children(&self) -> Reader<'data> {
        Reader::new(self.content, self.offset)
    }

    /// The bytes of a string, which BER may give in pieces.
    pub fn octets(&self) -> Result<Cow<'data, [u8]>, Malformed> {
        if self.tag & CONSTRUCTED == 0 {
            return Ok(self.content.into());
        }
        let (mut pieces, mut joined) = (self.children(), Vec::new());
        while !pieces.is_empty() {
            joined.extend(pieces.expect(OCTET_STRING)?.content);
        }
        Ok(joined.into())
    }
}

/// A run of values.
#[derive(Clone, Copy)]
pub struct Reader<'data> {
    rest: &'data [u8],
    offset: usize,
}

impl<'data> Reader<'data> {
    /// `offset` is where `data` starts in the file.
    pub fn new(data: &'data [u8], offset: usize) -> Self {
        Self { rest: data, offset }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn malformed(&self) -> Malformed {
        Malformed(self.offset)
    }

    pub fn any(&mut self) -> Result<Element<'data>, Malformed> {
        let element = parse_element(self.rest, self.offset, MAX_ASN1_DEPTH).ok_or(self.malformed())?;
        self.rest = &self.rest[element.encoded.len()..];
        self.offset += element.encoded.len();
        Ok(element)
    }

    pub fn optional(&mut self, tag: u8) -> Result<Option<Element<'data>>, Malformed> {
        (self.rest.first() == Some(&tag)).then(|| self.any()).transpose()
    }

    pub fn expect(&mut self, tag: u8) -> Result<Element<'data>, Malformed> {
        self.optional(tag)?.ok_or(self.malformed())
    }

    /// The children of the next value.
    pub fn enter(&mut self, tag: u8) -> Result<Self, Malformed> {
        Ok(self.expect(tag)?.children())
    }

    pub fn oid(&mut self) -> Result<String, Malformed> {
        let element = self.expect(OID)?;
        Ok(ObjectIdentifier::from_bytes(element.content).map_err(|_| Malformed(element.offset))?.to_string())
    }

    /// A sequence that starts with an identifier, such as an algorithm with its parameters: the two parts.
    pub fn identified(&mut self) -> Result<(String, Self), Malformed> {
        let mut fields = self.enter(SEQUENCE)?;
        Ok((fields.oid()?, fields))
    }

    /// An integer's big-endian magnitude.
    pub fn unsigned(&mut self) -> Result<&'data [u8], Malformed> {
        Ok(trim_zeros(self.expect(INTEGER)?.content))
    }

    /// An integer, or the greatest `u32` if it is larger.
    pub fn count(&mut self) -> Result<u32, Malformed> {
        Ok(self.unsigned()?.iter().fold(0, |value, &byte| value.saturating_mul(256).saturating_add(byte.into())))
    }
}

fn parse_element(data: &[u8], offset: usize, depth_left: usize) -> Option<Element<'_>> {
    let (&[tag, first], rest) = data.split_first_chunk()?;
    let mut cursor = Cursor(rest);
    let (length, trailer) = match first {
        ..LONG_LENGTH => (first.into(), 0),
        LONG_LENGTH => (open_ended_length(rest, depth_left.checked_sub(1)?)?, END_OF_CONTENTS.len()),
        _ => {
            let digits = cursor.take(first - LONG_LENGTH)?;
            (digits.iter().try_fold(0usize, |length, &byte| Some(length.checked_mul(256)? + usize::from(byte)))?, 0)
        }
    };
    let header = data.len() - cursor.0.len();
    let content = cursor.take(length)?;
    Some(Element { tag, content, encoded: &data[..header + length + trailer], offset: offset + header })
}

fn open_ended_length(data: &[u8], depth_left: usize) -> Option<usize> {
    let mut length = 0;
    while !data[length..].starts_with(END_OF_CONTENTS) {
        length += parse_element(&data[length..], 0, depth_left)?.encoded.len();
    }
    Some(length)
}

fn trim_zeros(magnitude: &[u8]) -> &[u8] {
    &magnitude[magnitude.iter().take_while(|&&byte| byte == 0).count()..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joins_a_string_given_in_open_ended_pieces() {
        let ber = [0x30, 0x80, 0x24, 0x80, 4, 2, 0, 0, 4, 1, 7, 0, 0, 2, 1, 5, 0, 0, 5, 0];
        let mut reader = Reader::new(&ber, 0);
        let mut fields = reader.enter(SEQUENCE).unwrap();
        assert_eq!(*fields.any().unwrap().octets().unwrap(), [0, 0, 7]);
        assert_eq!(fields.count().unwrap(), 5);
        assert_eq!(reader.any().unwrap().encoded, [5, 0]);
    }

    #[test]
    fn refuses_nesting_past_the_limit() {
        let nested = |depth| [[SEQUENCE, LONG_LENGTH].repeat(depth), END_OF_CONTENTS.repeat(depth)].concat();
        assert!(Reader::new(&nested(MAX_ASN1_DEPTH), 0).any().is_ok());
        assert!(Reader::new(&nested(MAX_ASN1_DEPTH + 1), 0).any().is_err());
    }

    #[test]
    fn reads_a_padded_length_and_an_integer_without_its_sign_byte() {
        let mut fields = Reader::new(&[SEQUENCE, 0x82, 0, 3, INTEGER, 1, 0xff], 0).enter(SEQUENCE).unwrap();
        assert_eq!(fields.unsigned().unwrap(), [0xff]);
    }
}
