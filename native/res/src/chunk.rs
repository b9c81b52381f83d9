//! Checked access to bytes, and the chunks that tables and compiled XML are made of.

use crate::{Error, Result};

/// Stands for "none" where an index or offset is expected.
pub const ABSENT: u32 = u32::MAX;

/// Part of a file that knows where it lies and what it holds, so that errors can say both.
#[derive(Clone, Copy, Debug)]
pub struct Region<'data> {
    pub bytes: &'data [u8],
    pub start: usize,
    structure: &'static str,
}

impl<'data> Region<'data> {
    pub fn file(bytes: &'data [u8], structure: &'static str) -> Self {
        Self { bytes, start: 0, structure }
    }

    pub fn named(self, structure: &'static str) -> Self {
        Self { structure, ..self }
    }

    pub fn error(&self, problem: impl Into<String>) -> Error {
        Error { structure: self.structure, offset: self.start, problem: problem.into() }
    }

    pub fn slice(&self, at: usize, len: usize) -> Result<Self> {
        match self.bytes.get(at..).and_then(|rest| rest.get(..len)) {
            Some(bytes) => Ok(Self { bytes, start: self.start + at, structure: self.structure }),
            None => Err(self.overrun(at, len)),
        }
    }

    #[cold]
    fn overrun(&self, at: usize, len: usize) -> Error {
        self.error(format!("it needs {} bytes but has {}", at.saturating_add(len), self.bytes.len()))
    }

    pub fn tail(&self, at: usize) -> Result<Self> {
        self.slice(at, self.bytes.len().saturating_sub(at))
    }

    /// `part` must lie within.
    pub fn up_to_end_of(&self, part: Self) -> &'data [u8] {
        &self.bytes[..part.start + part.bytes.len() - self.start]
    }

    pub fn array(&self, at: usize, count: u32, item_size: usize) -> Result<Self> {
        self.slice(at, (count as usize).saturating_mul(item_size))
    }

    fn fixed<const N: usize>(&self, at: usize) -> Result<[u8; N]> {
        self.bytes.get(at..).and_then(<[u8]>::first_chunk).copied().ok_or_else(|| self.overrun(at, N))
    }

    pub fn u8(&self, at: usize) -> Result<u8> {
        self.fixed(at).map(u8::from_le_bytes)
    }

    pub fn u16(&self, at: usize) -> Result<u16> {
        self.fixed(at).map(u16::from_le_bytes)
    }

    pub fn u32(&self, at: usize) -> Result<u32> {
        self.fixed(at).map(u32::from_le_bytes)
    }

    pub fn u16s(&self) -> impl Iterator<Item = u16> + use<'data> {
        self.bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes)
    }
}

/// A `ResChunk_header` and what it covers.
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'data> {
    pub kind: u16,
    pub whole: Region<'data>,
    pub header: Region<'data>,
    pub body: Region<'data>,
}

impl<'data> Chunk<'data> {
    const MIN_HEADER_SIZE: usize = 8;

    /// Reads the chunk at the start of `region`.
    pub fn parse(region: Region<'data>) -> Result<Self> {
        let header_size = usize::from(region.u16(2)?);
        let size = region.u32(4)? as usize;
        if header_size < Self::MIN_HEADER_SIZE || header_size > size {
            return Err(region.error(format!("a chunk of {size} bytes cannot have a header of {header_size}")));
        }
        let whole = region.slice(0, size)?;
        Ok(Self { kind: region.u16(0)?, whole, header: whole.slice(0, header_size)?, body: whole.tail(header_size)? })
    }

    pub fn named(self, structure: &'static str) -> Self {
        let [whole, header, body] = [self.whole, self.header, self.body].map(|region| region.named(structure));
        Self { kind: self.kind, whole, header, body }
    }

    /// The chunks in the body. Ends after the first error.
    pub fn children(&self) -> impl Iterator<Item = Result<Self>> + use<'data> {
        let mut rest = Some(self.body.named("chunk"));
        std::iter::from_fn(move || {
            let region = rest.take().filter(|region| !region.bytes.is_empty())?;
            Some(Self::parse(region).inspect(|chunk| rest = region.tail(chunk.whole.bytes.len()).ok()))
        })
    }
}
