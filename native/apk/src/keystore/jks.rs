//! Java's own keystore format: a list of entries, then a SHA-1 of the password and all before it.

use super::{Blob, KeyEntry, Keystore, pbe};
use crate::crypto::hash::Hash;
use crate::cursor::Cursor;
use crate::error::KeystoreFault;

pub const MAGIC: &[u8] = &[0xfe, 0xed, 0xfe, 0xed];

const KEY_ENTRY: u32 = 1;
const CERTIFICATE_ENTRY: u32 = 2;
const CHECKSUM_SALT: &[u8] = b"Mighty Aphrodite";

pub fn parse(bytes: &[u8], password: &str) -> Result<Keystore, KeystoreFault> {
    let mut parser = Parser { length: bytes.len(), cursor: Cursor(bytes) };
    let keystore = parser.entries().ok_or_else(|| parser.damaged())?;
    let covered = &bytes[..parser.offset()];
    let checksum = parser.cursor.take(Hash::Sha1.output_size()).ok_or_else(|| parser.damaged())?;
    if Hash::Sha1.digest(&[&pbe::utf16(password), CHECKSUM_SALT, covered].concat()) != checksum {
        return Err(KeystoreFault::WrongStorePassword);
    }
    Ok(keystore)
}

struct Parser<'data> {
    length: usize,
    cursor: Cursor<'data>,
}

impl Parser<'_> {
    fn offset(&self) -> usize {
        self.length - self.cursor.0.len()
    }

    fn damaged(&self) -> KeystoreFault {
        KeystoreFault::Damaged { offset: self.offset() }
    }

    fn entries(&mut self) -> Option<Keystore> {
        self.cursor.take(MAGIC.len())?;
        let version = self.cursor.u32_be().filter(|version| (1..=2).contains(version))?;
        let mut keystore = Keystore::default();
        for _ in 0..self.cursor.u32_be()? {
            let (kind, alias, _date) = (self.cursor.u32_be()?, self.text()?, self.cursor.take(8)?);
            match kind {
                KEY_ENTRY => {
                    let (key, chain_length) = (self.blob()?, self.cursor.u32_be()?);
                    let mut chain = (0..chain_length).map(|_| self.certificate(version)).collect::<Option<Vec<_>>>()?;
                    chain.truncate(1);
                    let certificates = chain.into_iter().map(Into::into).collect();
                    keystore.keys.push(KeyEntry { alias, key, encrypted: true, certificates });
                }
                CERTIFICATE_ENTRY => {
                    self.certificate(version)?;
                    keystore.other_aliases.push(alias);
                }
                _ => return None,
            }
        }
        Some(keystore)
    }

    fn certificate(&mut self, version: u32) -> Option<Blob> {
        if version > 1 {
            let _type = self.text()?;
        }
        self.blob()
    }

    fn blob(&mut self) -> Option<Blob> {
        let length = self.cursor.u32_be()?;
        Some(Blob { offset: self.offset(), bytes: self.cursor.take(length)?.to_vec() })
    }

    /// Java's modified UTF-8, which encodes each UTF-16 unit by itself.
    fn text(&mut self) -> Option<String> {
        let length = self.cursor.u16_be()?;
        let mut units: Vec<u16> = Vec::new();
        for &byte in self.cursor.take(length)? {
            match byte.leading_ones() {
                1 => *units.last_mut()? = units.last()? << 6 | u16::from(byte & 0x3f),
                marker => units.push(u16::from(byte) & 0x7f >> marker),
            }
        }
        Some(String::from_utf16_lossy(&units))
    }
}
