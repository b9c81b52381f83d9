//! `arkHot_meta.txt`: the patches made by Huawei's Ark compiler, which travel whole.

use crate::text::{join_records, line, read_lines};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ArkMeta {
    pub records: Vec<ArkRecord>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArkRecord {
    pub path: String,
    pub md5: String,
}

impl ArkMeta {
    pub fn parse(bytes: &[u8]) -> Self {
        Self { records: read_lines(bytes).into_iter().map(|(path, [md5])| ArkRecord { path, md5 }).collect() }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        join_records(self.records.iter().map(|record| line(&record.path, &[&record.md5])))
    }
}
