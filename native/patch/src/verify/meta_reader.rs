//! Reads meta files as the device does.

use std::collections::BTreeMap;

use super::{Fault, Verdict, require};
use crate::meta::PIECE;

pub(crate) fn decode(bytes: &[u8]) -> String {
    bytes.chunks(PIECE).map(String::from_utf8_lossy).collect()
}

/// Java's `trim`.
fn trim(text: &str) -> &str {
    text.trim_matches(|character| character <= ' ')
}

pub(crate) fn package_fields(text: &str) -> BTreeMap<String, String> {
    let pairs = text.split('\n').filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once('='));
    pairs.map(|(name, value)| (trim(name).into(), trim(value).into())).collect()
}

/// A line of a comma-separated meta file: the entry that its first two fields name, and the rest.
pub(crate) struct Record<const N: usize> {
    pub path: String,
    pub fields: [String; N],
}

/// Like the device, this skips a line with too few fields.
pub(crate) fn records<const N: usize>(text: &str) -> Vec<Record<N>> {
    let record = |line: &str| {
        let mut fields = line.splitn(N + 2, ',').map(trim);
        let (name, folder) = (fields.next()?, fields.next()?);
        let path = if folder.is_empty() { name.into() } else { format!("{folder}/{name}") };
        Some(Record { path, fields: fields.map(String::from).collect::<Vec<_>>().try_into().ok()? })
    };
    text.split('\n').filter_map(record).collect()
}

pub(crate) struct ResMeta<'a> {
    pub base_table_crc: &'a str,
    pub table_md5: &'a str,
    blocks: BTreeMap<&'a str, Vec<&'a str>>,
}

impl<'a> ResMeta<'a> {
    pub fn parse(text: &'a str) -> Verdict<Self> {
        let mut lines = text.split('\n');
        let first: Vec<&str> = lines.next().unwrap_or_default().splitn(3, ',').collect();
        let [_, base_table_crc, table_md5] = first[..] else {
            return Err(Fault("the first line of res_meta.txt lacks a field".into()));
        };
        let mut blocks = BTreeMap::<&str, Vec<&str>>::new();
        while let Some(line) = lines.next() {
            let Some((title, count)) = line.split_once(':') else { continue };
            let count: usize = count.parse().map_err(|_| Fault(format!("res_meta.txt has no count in {line:?}")))?;
            let block: Vec<&str> = lines.by_ref().take(count).collect();
            require(block.len() == count, || format!("res_meta.txt ends inside its {title} block"))?;
            blocks.entry(title).or_default().extend(block);
        }
        Ok(Self { base_table_crc, table_md5, blocks })
    }

    pub fn block(&self, title: &str) -> &[&'a str] {
        self.blocks.get(title).map_or(&[], Vec::as_slice)
    }
}
