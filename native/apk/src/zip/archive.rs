//! Reads the entries of a zip without unpacking it.

use std::borrow::Cow;
use std::fs::File;
use std::path::Path;
use std::{fmt, io};

use libdeflater::{DecompressionError, Decompressor};
use memmap2::Mmap;

use super::directory::{Directory, Entry};
use super::{LOCAL_HEADER, crc32};
use crate::cursor::Cursor;
use crate::error::{Error, Result, ZipFault};
use crate::limits::MAX_ENTRY_SIZE;

/// An open zip file. Its entries can be read from many threads at once.
pub struct Archive {
    label: String,
    data: Box<dyn AsRef<[u8]> + Send + Sync>,
    directory: Directory,
}

impl Archive {
    /// Maps the file into memory and parses its directory. The file must not change while it is open.
    pub fn open(path: &Path) -> Result<Self> {
        let map = map_file(path).map_err(|cause| Error::Io { path: path.to_owned(), cause })?;
        Self::new(path.display().to_string(), map)
    }

    /// Opens a zip that is already in memory. Errors call it `label`.
    pub fn from_bytes(label: &str, bytes: Vec<u8>) -> Result<Self> {
        Self::new(label.to_owned(), bytes)
    }

    fn new(label: String, data: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        let directory = Directory::parse(&label, data.as_ref())?;
        Ok(Self { label, data: Box::new(data), directory })
    }

    /// The path or label that names the archive in errors.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The whole file.
    pub fn bytes(&self) -> &[u8] {
        (*self.data).as_ref()
    }

    /// The files, without folders, in the order of the directory.
    pub fn entries(&self) -> &[Entry] {
        &self.directory.entries
    }

    /// The file of exactly this name.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.directory.find(name)
    }

    /// The entry's bytes as they lie in the archive, compressed or not. They are not checked against the CRC.
    pub fn raw(&self, entry: &Entry) -> Result<&[u8]> {
        let damaged = |cause| entry.error(&self.label, ZipFault::Damaged(cause));
        let (name, mut rest) = local_header(self.before_directory(), entry.header_offset)
            .ok_or_else(|| damaged("the entry's header is missing"))?;
        if name != entry.name.as_bytes() {
            return Err(damaged("the entry's header gives another name than the directory"));
        }
        rest.take(entry.compressed_size).ok_or_else(|| damaged("the entry runs past the end of the data"))
    }

    /// The entry's content, checked against its size and CRC. A stored entry is borrowed.
    pub fn read(&self, entry: &Entry) -> Result<Cow<'_, [u8]>> {
        unpack(entry, self.raw(entry)?).map_err(|fault| entry.error(&self.label, fault))
    }

    /// The entries and, in an APK, the signing block that follows them.
    pub(crate) fn before_directory(&self) -> &[u8] {
        &self.bytes()[..self.directory.offset]
    }
}

impl fmt::Debug for Archive {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Archive({:?}, {} entries)", self.label, self.entries().len())
    }
}

#[allow(unsafe_code)]
fn map_file(path: &Path) -> io::Result<Mmap> {
    // Asked before opening, because opening a pipe would wait for its writer.
    if !path.metadata()?.is_file() {
        return Err(io::Error::other(if path.is_dir() { "it is a folder" } else { "it is not a regular file" }));
    }
    // SAFETY: the map is only read, and `Archive::open` requires that the file stays unchanged meanwhile.
    unsafe { Mmap::map(&File::open(path)?) }
}

/// The name in the header at `offset`, and all that follows the header.
fn local_header(data: &[u8], offset: u64) -> Option<(&[u8], Cursor<'_>)> {
    let mut cursor = Cursor(Cursor::at(data, offset)?.0.strip_prefix(LOCAL_HEADER)?);
    let _repeated_in_directory = cursor.take(22)?;
    let (name_length, extra_length) = (cursor.u16_le()?, cursor.u16_le()?);
    let name = cursor.take(name_length)?;
    cursor.take(extra_length)?;
    Some((name, cursor))
}

fn unpack<'data>(entry: &Entry, raw: &'data [u8]) -> Result<Cow<'data, [u8]>, ZipFault> {
    if entry.size > MAX_ENTRY_SIZE {
        return Err(ZipFault::EntryTooLarge(entry.size));
    }
    // Some packers mark an empty file as deflated and write no stream for it.
    let content = if entry.stored || raw.is_empty() { Cow::Borrowed(raw) } else { inflate(raw, entry.size)?.into() };
    if content.len() as u64 != entry.size {
        return Err(ZipFault::WrongSize(entry.size));
    }
    match crc32(&content) {
        actual if actual == entry.crc => Ok(content),
        actual => Err(ZipFault::WrongCrc { declared: entry.crc, actual }),
    }
}

fn inflate(raw: &[u8], size: u64) -> Result<Vec<u8>, ZipFault> {
    // Zeroed pages cost nothing until they are written, so an overstated size takes no memory.
    let mut content = bytemuck::try_zeroed_vec(size as usize).map_err(|()| ZipFault::OutOfMemory(size))?;
    let length = Decompressor::new().deflate_decompress(raw, &mut content).map_err(|error| match error {
        DecompressionError::InsufficientSpace => ZipFault::WrongSize(size),
        DecompressionError::BadData => ZipFault::Damaged("the entry's compressed data is invalid"),
    })?;
    content.truncate(length);
    Ok(content)
}
