//! Writes the plainest zip there is: no extra fields, data descriptors, comments or zip64.

use std::collections::HashSet;

use super::{
    Archive, DIRECTORY_RECORD, DIRECTORY_RECORD_SIZE, END_RECORD, END_RECORD_SIZE, Effort, Entry, LOCAL_HEADER,
    LOCAL_HEADER_SIZE, METHOD_DEFLATE, METHOD_STORED, crc32, deflate,
};
use crate::error::{Error, Result};

const VERSION: u16 = 20;
const FLAG_UTF8: u16 = 1 << 11;
/// 1981-01-01 in MS-DOS form. A year earlier would fall before the format's epoch in some time zones.
const FIXED_DATE: u16 = 1 << 9 | 1 << 5 | 1;

/// A compressed entry, ready for [`write_zip`].
#[derive(Clone, Debug)]
pub struct Packed {
    name: String,
    crc: u32,
    size: u64,
    method: u16,
    bytes: Vec<u8>,
}

impl Packed {
    /// Deflates `data`, or stores it if that is no larger.
    pub fn new(name: &str, data: &[u8], effort: Effort) -> Self {
        let deflated = deflate(data, effort);
        if deflated.len() < data.len() {
            Self::with_method(name, data, METHOD_DEFLATE, deflated)
        } else {
            Self::stored(name, data)
        }
    }

    /// Stores `data` uncompressed.
    pub fn stored(name: &str, data: &[u8]) -> Self {
        Self::with_method(name, data, METHOD_STORED, data.to_vec())
    }

    /// An entry of another zip, as it is compressed there.
    pub fn copy(archive: &Archive, entry: &Entry) -> Result<Self> {
        let method = if entry.stored { METHOD_STORED } else { METHOD_DEFLATE };
        Ok(Self {
            name: entry.name.clone(),
            crc: entry.crc,
            size: entry.size,
            method,
            bytes: archive.raw(entry)?.into(),
        })
    }

    fn with_method(name: &str, data: &[u8], method: u16, bytes: Vec<u8>) -> Self {
        Self { name: name.to_owned(), crc: crc32(data), size: data.len() as u64, method, bytes }
    }

    /// The path inside the archive.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The length of the content.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The length of the content in the archive.
    pub fn compressed_size(&self) -> u64 {
        self.bytes.len() as u64
    }

    /// All that the entry adds to an archive: its content and both of its headers.
    pub fn size_in_zip(&self) -> u64 {
        self.compressed_size() + (LOCAL_HEADER_SIZE + DIRECTORY_RECORD_SIZE + 2 * self.name.len()) as u64
    }

    /// The run of fields that the local header and the directory record have in common.
    fn write_shared_fields(&self, out: &mut Vec<u8>) {
        let (time, extra_length) = (0, 0);
        out.extend([VERSION, FLAG_UTF8, self.method, time, FIXED_DATE].map(u16::to_le_bytes).as_flattened());
        out.extend([self.crc, self.bytes.len() as u32, self.size as u32].map(u32::to_le_bytes).as_flattened());
        out.extend([self.name.len() as u16, extra_length].map(u16::to_le_bytes).as_flattened());
    }
}

/// Joins the entries, in the order given. The same entries give the same bytes.
///
/// Fails on a duplicate or unusable name, and on anything that would need zip64.
pub fn write_zip(entries: &[Packed]) -> Result<Vec<u8>> {
    let total_size = entries.iter().map(Packed::size_in_zip).sum::<u64>() + END_RECORD_SIZE as u64;
    check(entries, total_size).map_err(Error::Unwritable)?;

    let mut zip = Vec::with_capacity(total_size as usize);
    let mut directory = Vec::new();
    for entry in entries {
        directory.extend(DIRECTORY_RECORD);
        directory.extend(VERSION.to_le_bytes());
        entry.write_shared_fields(&mut directory);
        directory.extend([0; 10]); // Comment length, disk and attributes.
        directory.extend((zip.len() as u32).to_le_bytes());
        directory.extend(entry.name.as_bytes());

        zip.extend(LOCAL_HEADER);
        entry.write_shared_fields(&mut zip);
        zip.extend(entry.name.as_bytes());
        zip.extend(&entry.bytes);
    }
    let (count, directory_offset, disk, comment_length) = (entries.len() as u16, zip.len() as u32, 0, 0);
    zip.extend(&directory);
    zip.extend(END_RECORD);
    zip.extend([disk, disk, count, count].map(u16::to_le_bytes).as_flattened());
    zip.extend([directory.len() as u32, directory_offset].map(u32::to_le_bytes).as_flattened());
    zip.extend(u16::to_le_bytes(comment_length));
    Ok(zip)
}

/// Makes sure that every value fits its field. A count or size of all ones would announce zip64.
fn check(entries: &[Packed], total_size: u64) -> Result<(), String> {
    if entries.len() >= u16::MAX.into() {
        return Err(format!("{} entries are more than the {} that it can hold", entries.len(), u16::MAX - 1));
    }
    if total_size >= u32::MAX.into() {
        return Err(format!("{total_size} bytes are more than the 4 GiB that it can hold"));
    }
    let mut names = HashSet::new();
    for Packed { name, size, .. } in entries {
        if name.is_empty() || name.len() > u16::MAX.into() || name.contains('\0') {
            return Err(format!("{name:?} cannot be the name of an entry"));
        }
        if *size >= u32::MAX.into() {
            return Err(format!("entry {name:?} is larger than 4 GiB"));
        }
        if !names.insert(name) {
            return Err(format!("entry {name:?} occurs twice"));
        }
    }
    Ok(())
}
