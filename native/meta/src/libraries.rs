//! `so_meta.txt`: the native libraries that a patch adds or changes.

use crate::text::{join_records, line, optional, or_absent, read_lines};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LibraryMeta {
    pub records: Vec<LibraryRecord>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LibraryRecord {
    pub path: String,
    /// Of the result.
    pub md5: String,
    /// `None` if the patch holds the whole file.
    pub diff: Option<LibraryDiff>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LibraryDiff {
    /// Of the file that the diff applies to, in decimal.
    pub base_crc: String,
    /// Of the diff itself.
    pub md5: String,
}

impl LibraryMeta {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut records = Vec::new();
        for (path, [md5, base_crc, diff_md5]) in read_lines(bytes) {
            let diff = optional(diff_md5).map(|md5| LibraryDiff { base_crc, md5 });
            records.push(LibraryRecord { path, md5, diff });
        }
        Self { records }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        join_records(self.records.iter().map(|LibraryRecord { path, md5, diff }| {
            let base_crc = or_absent(diff.as_ref().map(|diff| &diff.base_crc));
            line(path, &[md5, base_crc, or_absent(diff.as_ref().map(|diff| &diff.md5))])
        }))
    }
}
