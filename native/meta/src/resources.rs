//! `res_meta.txt`: how the device builds a new resource archive from the base's entries and the patch's.
//!
//! After the first line come blocks: a title and a count, such as `add:2`, and then that many lines.

use crate::text::{Malformed, decode, join_records, safe_offset};

/// Each pattern is tried on every entry of the base.
const MAX_PATTERNS: usize = 4096;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ResourceMeta {
    /// Of the base's `resources.arsc`, in decimal.
    pub base_table_crc: String,
    /// Of the patched `resources.arsc`.
    pub table_md5: String,
    /// The device copies each entry of the base that matches one of these, unless a list below replaces it.
    pub patterns: Vec<String>,
    /// The patch holds these whole, as it does `modified`.
    pub added: Vec<String>,
    pub modified: Vec<String>,
    pub diffed: Vec<DiffedResource>,
    pub deleted: Vec<String>,
    /// Those of `added` and `modified` that must not be compressed.
    pub stored: Vec<String>,
}

/// An entry that the patch holds as a diff, with the digests of the result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DiffedResource {
    pub name: String,
    pub md5: String,
    pub crc: String,
}

impl ResourceMeta {
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let text = decode(bytes);
        let mut lines = text.split('\n');
        let Some([_, base_table_crc, table_md5]) = lines.next().and_then(three_fields) else {
            return Err(Malformed("the first line of res_meta.txt lacks a field".into()));
        };
        let mut meta = Self { base_table_crc, table_md5, ..Self::default() };
        while let Some(line) = lines.next() {
            let Some((title, count)) = line.split_once(':') else { continue };
            let count: usize =
                count.parse().map_err(|_| Malformed(format!("res_meta.txt has no count in {line:?}")))?;
            let block: Vec<&str> = lines.by_ref().take(count).collect();
            if block.len() < count {
                return Err(Malformed(format!("res_meta.txt ends inside its {title} block")));
            }
            for line in block {
                meta.add_line(title, line)?;
            }
        }
        if meta.patterns.len() > MAX_PATTERNS {
            return Err(Malformed(format!("res_meta.txt has more than the limit of {MAX_PATTERNS} patterns")));
        }
        Ok(meta)
    }

    fn add_line(&mut self, title: &str, line: &str) -> Result<(), Malformed> {
        match title {
            "pattern" => self.patterns.push(unescape(line)),
            "add" => self.added.push(line.into()),
            "modify" => self.modified.push(line.into()),
            "large modify" => {
                let fields = three_fields(line);
                let [name, md5, crc] =
                    fields.ok_or_else(|| Malformed(format!("res_meta.txt lacks a field in {line:?}")))?;
                self.diffed.push(DiffedResource { name, md5, crc });
            }
            "delete" => self.deleted.push(line.into()),
            "store" => self.stored.push(line.into()),
            _ => {}
        }
        Ok(())
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let patterns: Vec<String> = self.patterns.iter().map(|pattern| escape(pattern)).collect();
        let diffed: Vec<String> = self.diffed.iter().map(|it| format!("{},{},{}", it.name, it.md5, it.crc)).collect();
        let mut records = vec![format!("resources_out.zip,{},{}\n", self.base_table_crc, self.table_md5)];
        push_block("pattern", &patterns, &mut records);
        push_block("add", &self.added, &mut records);
        push_block("modify", &self.modified, &mut records);
        push_block("large modify", &diffed, &mut records);
        push_block("delete", &self.deleted, &mut records);
        push_block("store", &self.stored, &mut records);
        join_records(records)
    }
}

fn three_fields(line: &str) -> Option<[String; 3]> {
    line.splitn(3, ',').map(String::from).collect::<Vec<_>>().try_into().ok()
}

/// No blank line may stand inside a block, so one that is garbled wherever it starts is cut into several.
fn push_block(title: &str, lines: &[String], records: &mut Vec<String>) {
    if lines.is_empty() {
        return;
    }
    let block = format!("{title}:{}\n{}\n", lines.len(), lines.join("\n"));
    if lines.len() == 1 || safe_offset(&block, 0).is_some() {
        records.push(block);
    } else {
        let (first, second) = lines.split_at(lines.len() / 2);
        push_block(title, first, records);
        push_block(title, second, records);
    }
}

/// The device makes a regular expression of a pattern, and escapes nothing but dots.
fn escape(pattern: &str) -> String {
    let mut escaped = String::new();
    for character in pattern.chars() {
        if "\\+()[]{}^$|".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

fn unescape(pattern: &str) -> String {
    pattern.split("\\\\").map(|part| part.replace('\\', "")).collect::<Vec<_>>().join("\\")
}
