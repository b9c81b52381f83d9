//! Zip files as maps, for tests that look into one or spoil one.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

/// The uncompressed content of a zip entry, and how it is kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub content: Vec<u8>,
    pub stored: bool,
}

impl Entry {
    pub fn deflated(content: impl AsRef<[u8]>) -> Self {
        Self { content: content.as_ref().to_vec(), stored: false }
    }

    pub fn stored(content: impl AsRef<[u8]>) -> Self {
        Self { content: content.as_ref().to_vec(), stored: true }
    }
}

/// The files of a zip, by name.
pub fn read_zip(zip: &[u8]) -> BTreeMap<String, Entry> {
    read_zip_where(zip, |_| true)
}

pub(crate) fn read_zip_where(zip: &[u8], is_wanted: impl Fn(&str) -> bool) -> BTreeMap<String, Entry> {
    let mut archive = ZipArchive::new(Cursor::new(zip)).expect("a zip file");
    let mut entries = BTreeMap::new();
    for index in 0..archive.len() {
        let mut file = archive.by_index(index).expect("a readable entry");
        let name = crate::tool::text(file.name_raw());
        if file.is_file() && is_wanted(&name) {
            let mut content = Vec::new();
            file.read_to_end(&mut content).expect("an intact entry");
            entries.insert(name, Entry { content, stored: file.compression() == CompressionMethod::Stored });
        }
    }
    entries
}

/// A zip with fixed times, and with stored entries aligned as in an APK.
pub fn write_zip(entries: &BTreeMap<String, Entry>) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, entry) in entries {
        let options = if entry.stored {
            SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored).with_alignment(4)
        } else {
            SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Deflated)
        };
        zip.start_file(name, options).expect("a valid entry name");
        zip.write_all(&entry.content).expect("writing to memory");
    }
    zip.finish().expect("writing to memory").into_inner()
}
