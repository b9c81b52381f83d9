//! `ResStringPool`: strings in UTF-8 or UTF-16, and the styles of the first few.

use std::borrow::Cow;

use crate::Result;
use crate::chunk::{ABSENT, Chunk, Region};
use crate::limits::MAX_TEXT;

pub(crate) const STRING_POOL: u16 = 0x0001;
pub(crate) const UTF8_FLAG: u32 = 0x100;

/// Strings by index, decoded on request.
#[derive(Clone, Copy, Debug)]
pub struct StringPool<'data> {
    pub(crate) chunk: &'data [u8],
    pub(crate) string_offsets: Region<'data>,
    pub(crate) style_offsets: Region<'data>,
    /// To the end of the chunk.
    pub(crate) strings: Region<'data>,
    pub(crate) styles: Region<'data>,
    is_utf8: bool,
}

/// Markup over part of a string, such as `<b>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    /// The tag's index in the same pool.
    pub tag: u32,
    /// Inclusive, in UTF-16 units.
    pub first: u32,
    pub last: u32,
}

/// A string as stored, and the tag and range of each span.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Styled<'data> {
    pub raw: &'data [u8],
    pub spans: Vec<(&'data [u8], u32, u32)>,
}

impl<'data> StringPool<'data> {
    pub(crate) fn parse(chunk: Chunk<'data>) -> Result<Self> {
        let Chunk { whole, header, body, .. } = chunk.named("string pool");
        let (string_count, style_count) = (header.u32(8)?, header.u32(12)?);
        let section = |count: u32, start: u32| if count == 0 { whole.slice(0, 0) } else { whole.tail(start as usize) };
        let string_offsets = body.array(0, string_count, 4)?;
        Ok(Self {
            chunk: whole.bytes,
            string_offsets,
            style_offsets: body.array(string_offsets.bytes.len(), style_count, 4)?,
            strings: section(string_count, header.u32(20)?)?,
            styles: section(style_count, header.u32(24)?)?,
            is_utf8: header.u32(16)? & UTF8_FLAG != 0,
        })
    }

    pub fn len(&self) -> usize {
        self.string_offsets.bytes.len() / 4
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn is_utf8(&self) -> bool {
        self.is_utf8
    }

    /// The text. What is not Unicode becomes U+FFFD, so prove two strings equal with [`Self::raw`].
    pub fn get(&self, index: u32) -> Result<Cow<'data, str>> {
        let encoded = self.encoded(index)?;
        if self.is_utf8 {
            return Ok(decode_modified_utf8(encoded.bytes));
        }
        Ok(char::decode_utf16(encoded.u16s()).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
    }

    /// The string as stored, without its length and terminator.
    pub fn raw(&self, index: u32) -> Result<&'data [u8]> {
        Ok(self.encoded(index)?.bytes)
    }

    /// The string's markup; empty for a plain one.
    pub fn spans(&self, index: u32) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        if index as usize >= self.style_offsets.bytes.len() / 4 {
            return Ok(spans);
        }
        let mut rest = self.styles.tail(self.style_offsets.u32(index as usize * 4)? as usize)?.named("string style");
        while rest.u32(0)? != ABSENT {
            spans.push(Span { tag: rest.u32(0)?, first: rest.u32(4)?, last: rest.u32(8)? });
            rest = rest.tail(12)?;
        }
        Ok(spans)
    }

    /// The string with its markup, in a form that can be compared with a string of another pool in the same encoding.
    pub fn styled(&self, index: u32) -> Result<Styled<'data>> {
        let spans = self.spans(index)?.into_iter().map(|span| Ok((self.raw(span.tag)?, span.first, span.last)));
        Ok(Styled { raw: self.raw(index)?, spans: spans.collect::<Result<_>>()? })
    }

    /// The string with its length, and without its terminator.
    pub(crate) fn stored(&self, index: u32) -> Result<&'data [u8]> {
        let content = self.encoded(index)?;
        Ok(self.start_of(index)?.up_to_end_of(content))
    }

    fn encoded(&self, index: u32) -> Result<Region<'data>> {
        let string = self.start_of(index)?;
        if self.is_utf8 { utf8_content(string) } else { utf16_content(string) }
    }

    fn start_of(&self, index: u32) -> Result<Region<'data>> {
        if index as usize >= self.len() {
            return Err(self.string_offsets.error(format!("string {index} is used, but it has only {}", self.len())));
        }
        Ok(self.strings.tail(self.string_offsets.u32(index as usize * 4)? as usize)?.named("string"))
    }
}

fn utf8_content(string: Region<'_>) -> Result<Region<'_>> {
    let (_utf16_len, rest) = utf8_length(string)?;
    let (mut len, content) = utf8_length(rest)?;
    // The first aapt stores only the low 15 bits of a length. Android finds the rest from the terminator.
    while content.u8(len)? != 0 {
        len += 0x8000;
    }
    content.slice(0, len)
}

fn utf8_length(region: Region<'_>) -> Result<(usize, Region<'_>)> {
    match usize::from(region.u8(0)?) {
        len @ ..0x80 => Ok((len, region.tail(1)?)),
        high => Ok(((high & 0x7f) << 8 | usize::from(region.u8(1)?), region.tail(2)?)),
    }
}

fn utf16_content(string: Region<'_>) -> Result<Region<'_>> {
    match u32::from(string.u16(0)?) {
        len @ ..0x8000 => string.array(2, len, 2),
        high => string.array(4, (high & 0x7fff) << 16 | u32::from(string.u16(2)?), 2),
    }
}

/// aapt2 writes a character beyond U+FFFF as two surrogates of three bytes each.
fn decode_modified_utf8(mut bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut units = Vec::with_capacity(bytes.len());
    while let Some(chunk) = bytes.utf8_chunks().next() {
        units.extend(chunk.valid().encode_utf16());
        bytes = match &bytes[chunk.valid().len()..] {
            [] => break,
            [0xed, middle @ 0xa0..=0xbf, low @ 0x80..=0xbf, rest @ ..] => {
                units.push(0xd000 | u16::from(middle & 0x3f) << 6 | u16::from(low & 0x3f));
                rest
            }
            [_, rest @ ..] => {
                units.push(0xfffd);
                rest
            }
        };
    }
    Cow::Owned(String::from_utf16_lossy(&units))
}

/// Counts the text decoded from one file against [`MAX_TEXT`].
#[derive(Default)]
pub(crate) struct TextBudget {
    spent: usize,
}

impl TextBudget {
    pub fn get<'data>(&mut self, pool: &StringPool<'data>, index: u32) -> Result<Cow<'data, str>> {
        let text = pool.get(index)?;
        self.spent += text.len();
        if self.spent > MAX_TEXT {
            return Err(pool.string_offsets.error(format!("its uses add up to over {} MiB of text", MAX_TEXT >> 20)));
        }
        Ok(text)
    }
}
