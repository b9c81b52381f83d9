//! `dex_meta.txt`: each dex file of the patched app, and how the device comes by it.

use crate::text::{join_records, line, optional, or_absent, read_lines};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DexMeta {
    pub records: Vec<DexRecord>,
}

/// Without `base_crc` the patch holds the whole file. With that alone, the device copies the base's. With `diff_md5`
/// too, the patch holds a diff. CRCs are decimal, and the device compares them as text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DexRecord {
    pub path: String,
    /// Of the result. Dalvik skips a file that has none.
    pub dalvik_md5: Option<String>,
    /// Of the result.
    pub art_md5: String,
    pub diff_md5: Option<String>,
    pub base_crc: Option<String>,
    /// Of the result. Only early releases of Tinker read it.
    pub crc: Option<String>,
    /// `raw` or `jar`.
    pub mode: String,
}

impl DexMeta {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut records = Vec::new();
        for (path, [dalvik_md5, art_md5, diff_md5, base_crc, crc, mode]) in read_lines(bytes) {
            let [dalvik_md5, diff_md5, base_crc, crc] = [dalvik_md5, diff_md5, base_crc, crc].map(optional);
            records.push(DexRecord { path, dalvik_md5, art_md5, diff_md5, base_crc, crc, mode });
        }
        Self { records }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        join_records(self.records.iter().map(|record| {
            let DexRecord { path, dalvik_md5, art_md5, diff_md5, base_crc, crc, mode } = record;
            let [dalvik_md5, diff_md5, base_crc, crc] =
                [dalvik_md5, diff_md5, base_crc, crc].map(|field| or_absent(field.as_ref()));
            line(path, &[dalvik_md5, art_md5, diff_md5, base_crc, crc, mode])
        }))
    }
}
