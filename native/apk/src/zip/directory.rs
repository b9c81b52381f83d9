//! Parses the central directory. No local header is touched, so only the end of a mapped file is paged in.

use super::{
    DIRECTORY_RECORD, DIRECTORY_RECORD_SIZE, END_RECORD, END_RECORD_SIZE, LOCAL_HEADER, LOCAL_HEADER_SIZE,
    METHOD_DEFLATE, METHOD_STORED,
};
use crate::cursor::Cursor;
use crate::error::{Error, Result, ZipFault};
use crate::limits::{MAX_DEFLATE_RATIO, MAX_ENTRIES, MAX_TOTAL_SIZE};

const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
const ZIP64_LOCATOR_SIZE: usize = 20;
const ZIP64_END_RECORD: &[u8] = b"PK\x06\x06";
const ZIP64_EXTRA_FIELD: u16 = 1;
const FLAG_ENCRYPTED: u16 = 1;

/// One file of an [`Archive`](super::Archive), as the directory describes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The path inside the archive. It is text from the input: do not trust it as a path on disk.
    pub name: String,
    /// The CRC-32 of the content.
    pub crc: u32,
    /// The length of the content.
    pub size: u64,
    /// The length in the archive.
    pub compressed_size: u64,
    /// Whether the content is stored as it is, rather than deflated.
    pub stored: bool,
    /// Where the local header starts.
    pub header_offset: u64,
}

impl Entry {
    pub(super) fn error(&self, file: &str, fault: ZipFault) -> Error {
        Error::Zip { file: file.to_owned(), entry: Some(self.name.clone()), offset: Some(self.header_offset), fault }
    }

    /// The least that the entry takes up before the directory.
    fn footprint(&self) -> u64 {
        self.compressed_size.saturating_add((LOCAL_HEADER_SIZE + self.name.len()) as u64)
    }
}

pub(super) struct Directory {
    pub offset: usize,
    pub entries: Vec<Entry>,
    /// Indices into `entries`, sorted by name.
    by_name: Vec<usize>,
}

impl Directory {
    pub fn parse(file: &str, data: &[u8]) -> Result<Self> {
        let error = |offset: Option<usize>, fault| Error::Zip {
            file: file.to_owned(),
            entry: None,
            offset: offset.map(|offset| offset as u64),
            fault,
        };
        let end = find_end_record(data).ok_or_else(|| match data {
            [] => error(None, ZipFault::Empty),
            _ if data.starts_with(LOCAL_HEADER) => error(Some(data.len()), ZipFault::Truncated),
            _ => error(None, ZipFault::NotZip),
        })?;
        let Extent { count, offset, records } = Extent::parse(data, end)
            .ok_or_else(|| error(Some(end), ZipFault::Damaged("its directory lies outside the file")))?;
        if count > MAX_ENTRIES {
            return Err(error(Some(end), ZipFault::TooManyEntries(count)));
        }

        let mut cursor = Cursor(records);
        let position = |cursor: Cursor| Some(offset + records.len() - cursor.0.len());
        let mut entries = Vec::with_capacity((count as usize).min(records.len() / DIRECTORY_RECORD_SIZE));
        for _ in 0..count {
            let start = position(cursor);
            let record = Record::parse(&mut cursor)
                .ok_or_else(|| error(start, ZipFault::Damaged("a directory record is missing or malformed")))?;
            if !record.entry.name.ends_with('/') {
                record.check(offset as u64).map_err(|fault| record.entry.error(file, fault))?;
                entries.push(record.entry);
            }
        }
        if cursor.0.starts_with(DIRECTORY_RECORD) {
            return Err(error(position(cursor), ZipFault::Damaged("its directory has more records than it declares")));
        }

        let by_name = index_by_name(&entries).map_err(|twin| twin.error(file, ZipFault::DuplicateName))?;
        let total = |of: fn(&Entry) -> u64| entries.iter().map(of).fold(0, u64::saturating_add);
        if total(Entry::footprint) > offset as u64 {
            return Err(error(Some(offset), ZipFault::Damaged("its entries overlap")));
        }
        if total(|entry| entry.size) > MAX_TOTAL_SIZE {
            return Err(error(Some(offset), ZipFault::ArchiveTooLarge));
        }
        Ok(Self { offset, entries, by_name })
    }

    pub fn find(&self, name: &str) -> Option<&Entry> {
        let rank = self.by_name.binary_search_by(|&index| self.entries[index].name.as_str().cmp(name)).ok()?;
        Some(&self.entries[self.by_name[rank]])
    }
}

/// Fails with the later of two entries that share a name.
fn index_by_name(entries: &[Entry]) -> Result<Vec<usize>, &Entry> {
    let mut order: Vec<usize> = (0..entries.len()).collect();
    // APKs consist of a few sorted runs, which the stable sort merges in linear time.
    order.sort_by_key(|&index| &entries[index].name);
    match order.windows(2).find(|pair| entries[pair[0]].name == entries[pair[1]].name) {
        Some(pair) => Err(&entries[pair[1]]),
        None => Ok(order),
    }
}

/// Android wants the record's comment to reach exactly to the end of the file. That also keeps the end record of a
/// stored inner zip from passing for that of a truncated outer one.
fn find_end_record(data: &[u8]) -> Option<usize> {
    let last = data.len().checked_sub(END_RECORD_SIZE)?;
    (0..=u16::MAX).map_while(|comment| Some((last.checked_sub(comment.into())?, comment))).find_map(|(at, comment)| {
        let record = &data[at..at + END_RECORD_SIZE];
        (record.starts_with(END_RECORD) && record.ends_with(&comment.to_le_bytes())).then_some(at)
    })
}

/// Where the end record says that the directory is.
struct Extent<'data> {
    count: u64,
    offset: usize,
    records: &'data [u8],
}

impl<'data> Extent<'data> {
    fn parse(data: &'data [u8], end: usize) -> Option<Self> {
        let (count, size, offset) = Self::zip64_fields(&data[..end]).or_else(|| {
            let mut record = Cursor(&data[end + 10..]);
            Some((record.u16_le()?.into(), record.u32_le()?.into(), record.u32_le()?.into()))
        })?;
        let records = Cursor::at(&data[..end], offset)?.take(size)?;
        Some(Self { count, offset: offset as usize, records })
    }

    fn zip64_fields(data: &[u8]) -> Option<(u64, u64, u64)> {
        let mut locator = Cursor(data.last_chunk::<ZIP64_LOCATOR_SIZE>()?.strip_prefix(ZIP64_LOCATOR)?);
        let _disk = locator.u32_le()?;
        let mut record = Cursor(Cursor::at(data, locator.u64_le()?)?.0.strip_prefix(ZIP64_END_RECORD)?);
        let _size_versions_and_disks = record.take(28)?;
        Some((record.u64_le()?, record.u64_le()?, record.u64_le()?))
    }
}

/// An entry that is yet to be checked.
struct Record {
    entry: Entry,
    flags: u16,
    method: u16,
    name_is_text: bool,
}

impl Record {
    fn parse(cursor: &mut Cursor) -> Option<Self> {
        let mut fixed = Cursor(cursor.take(DIRECTORY_RECORD_SIZE)?.strip_prefix(DIRECTORY_RECORD)?);
        let _versions = fixed.take(4)?;
        let (flags, method, _time, crc) = (fixed.u16_le()?, fixed.u16_le()?, fixed.take(4)?, fixed.u32_le()?);
        let (compressed_size, size) = (fixed.u32_le()?, fixed.u32_le()?);
        let name = cursor.take(fixed.u16_le()?)?;
        let extra = cursor.take(fixed.u16_le()?)?;
        let _comment = cursor.take(fixed.u16_le()?)?;
        let _disk_and_attributes = fixed.take(8)?;
        let header_offset = fixed.u32_le()?;

        let mut zip64 = zip64_extra_field(Cursor(extra));
        let mut widen = |value: u32| if value == u32::MAX { zip64.as_mut()?.u64_le() } else { Some(value.into()) };
        let (size, compressed_size, header_offset) = (widen(size)?, widen(compressed_size)?, widen(header_offset)?);
        let (name, name_is_text) = match str::from_utf8(name) {
            Ok(text) => (text.to_owned(), !name.contains(&0)),
            Err(_) => (String::from_utf8_lossy(name).into_owned(), false),
        };
        let entry = Entry { name, crc, size, compressed_size, stored: method == METHOD_STORED, header_offset };
        Some(Self { entry, flags, method, name_is_text })
    }

    fn check(&self, directory_offset: u64) -> Result<(), ZipFault> {
        let entry = &self.entry;
        if !self.name_is_text {
            return Err(ZipFault::BadName);
        }
        if self.flags & FLAG_ENCRYPTED != 0 {
            return Err(ZipFault::Encrypted);
        }
        if entry.header_offset.saturating_add(entry.footprint()) > directory_offset {
            return Err(ZipFault::Damaged("the entry runs past the end of the data"));
        }
        match self.method {
            METHOD_STORED if entry.size == entry.compressed_size => Ok(()),
            METHOD_DEFLATE if entry.size / MAX_DEFLATE_RATIO <= entry.compressed_size => Ok(()),
            METHOD_STORED | METHOD_DEFLATE => Err(ZipFault::WrongSize(entry.size)),
            method => Err(ZipFault::UnknownMethod(method)),
        }
    }
}

fn zip64_extra_field(mut extra: Cursor) -> Option<Cursor> {
    loop {
        let (id, length) = (extra.u16_le()?, extra.u16_le()?);
        let field = extra.take(length)?;
        if id == ZIP64_EXTRA_FIELD {
            return Some(Cursor(field));
        }
    }
}
