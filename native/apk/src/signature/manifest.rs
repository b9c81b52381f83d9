//! The text format of a JAR's manifest and signature files: sections of `Key: value` lines.

use std::collections::{BTreeMap, BTreeSet};

use base64ct::{Base64, Encoding};

use crate::crypto::hash::Hash;

/// The limit is 72 bytes, and older readers count the line's end.
const LINE_WIDTH: usize = 70;

/// Appends a section. A long line continues after a space, and is never broken inside a character.
pub fn write_section(out: &mut String, attributes: &[(&str, &str)]) {
    for (key, value) in attributes {
        let mut width = 0;
        for character in key.chars().chain(": ".chars()).chain(value.chars()) {
            if width + character.len_utf8() > LINE_WIDTH {
                out.push_str("\r\n ");
                width = 1;
            }
            out.push(character);
            width += character.len_utf8();
        }
        out.push_str("\r\n");
    }
    out.push_str("\r\n");
}

pub fn encode_digest(hash: Hash, data: &[u8]) -> String {
    Base64::encode_string(&hash.digest(data))
}

#[derive(Debug, thiserror::Error)]
pub enum ManifestFault {
    #[error("the section at offset {0:#x} is malformed")]
    Malformed(usize),
    #[error("it lists {0:?} twice")]
    Duplicate(String),
}

pub struct Manifest<'data> {
    pub bytes: &'data [u8],
    pub main: Section<'data>,
    pub named: BTreeMap<String, Section<'data>>,
}

impl<'data> Manifest<'data> {
    pub fn parse(bytes: &'data [u8]) -> Result<Self, ManifestFault> {
        let mut rest = bytes;
        let main = Section::parse(&mut rest).ok_or(ManifestFault::Malformed(0))?;
        let mut named = BTreeMap::new();
        while !rest.is_empty() {
            let offset = bytes.len() - rest.len();
            let section = Section::parse(&mut rest).ok_or(ManifestFault::Malformed(offset))?;
            let name = match section.attributes.first() {
                None => continue,
                Some((key, name)) if key == "name" => name.clone(),
                Some(_) => return Err(ManifestFault::Malformed(offset)),
            };
            if named.insert(name.clone(), section).is_some() {
                return Err(ManifestFault::Duplicate(name));
            }
        }
        Ok(Self { bytes, main, named })
    }
}

pub struct Section<'data> {
    /// The section's lines, and the empty one that ends it.
    pub bytes: &'data [u8],
    /// The keys are in lower case.
    attributes: Vec<(String, String)>,
}

impl<'data> Section<'data> {
    fn parse(rest: &mut &'data [u8]) -> Option<Self> {
        let start = *rest;
        let mut lines: Vec<Vec<u8>> = Vec::new();
        loop {
            match take_line(rest) {
                [] => break,
                [b' ', continuation @ ..] => lines.last_mut()?.extend(continuation),
                line => lines.push(line.to_vec()),
            }
        }
        let split = |line: &Vec<u8>| {
            String::from_utf8_lossy(line).split_once(": ").map(|(key, value)| (key.to_lowercase(), value.to_owned()))
        };
        let attributes = lines.iter().map(split).collect::<Option<_>>()?;
        Some(Self { bytes: &start[..start.len() - rest.len()], attributes })
    }

    /// Whether the section has an attribute of this lower-case key.
    pub fn has(&self, key: &str) -> bool {
        self.attributes.iter().any(|(present, _)| present == key)
    }

    /// The digests whose keys are a known algorithm followed by the lower-case `suffix`. `None` if there are none.
    pub fn digests(&self, suffix: &str) -> Option<Digests<'_>> {
        let mut digests = BTreeSet::new();
        for (key, value) in &self.attributes {
            if let Some(hash) = key.strip_suffix(suffix).and_then(Hash::from_jar_name) {
                digests.insert((hash, value.as_str()));
            }
        }
        (!digests.is_empty()).then_some(Digests(digests))
    }
}

/// A set, so that a line repeated a million times does not have the data digested a million times.
pub struct Digests<'section>(BTreeSet<(Hash, &'section str)>);

impl Digests<'_> {
    pub fn all_match(&self, data: &[u8]) -> bool {
        self.0.iter().all(|&(hash, expected)| encode_digest(hash, data) == expected)
    }
}

fn take_line<'data>(rest: &mut &'data [u8]) -> &'data [u8] {
    let length = rest.iter().position(|byte| matches!(byte, b'\r' | b'\n')).unwrap_or(rest.len());
    let (line, end) = rest.split_at(length);
    *rest = end.strip_prefix(b"\r\n").or(end.get(1..)).unwrap_or_default();
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_digest_is_checked_once_and_a_different_one_still_counts() {
        let line = |data: &[u8]| format!("SHA-256-Digest: {}\r\n", encode_digest(Hash::Sha256, data));
        let repeated = line(b"data").repeat(1000);
        let manifest = Manifest::parse(repeated.as_bytes()).unwrap();
        let digests = manifest.main.digests("-digest").unwrap();
        assert_eq!(digests.0.len(), 1);
        assert!(digests.all_match(b"data"));

        let conflicting = format!("{repeated}{}", line(b"other"));
        assert!(!Manifest::parse(conflicting.as_bytes()).unwrap().main.digests("-digest").unwrap().all_match(b"data"));
    }
}
