//! PKCS#12 (RFC 7292): safes of bags, each bag a key or a certificate, under one MAC.

use std::rc::Rc;

use super::pbe::{self, Purpose};
use super::{Blob, KeyEntry, Keystore};
use crate::crypto::asn1::{CONTEXT_0, Malformed, Reader, SEQUENCE, SET};
use crate::crypto::hash::Hash;
use crate::crypto::oid;
use crate::error::KeystoreFault;
use crate::limits::{MAX_KEYSTORE_BAGS, MAX_KEYSTORE_SAFES};

const VERSION_3: &[u8] = &[2, 1, 3];

/// Looks only at the start, so that a truncated store is still known for what it is.
pub fn has_header(bytes: &[u8]) -> bool {
    let [SEQUENCE, length, rest @ ..] = bytes else { return false };
    rest.get(length.saturating_sub(0x80).into()..).is_some_and(|content| content.starts_with(VERSION_3))
}

pub fn parse(bytes: &[u8], password: &str) -> Result<Keystore, KeystoreFault> {
    let mut fields = Reader::new(bytes, 0).enter(SEQUENCE)?;
    let (_version, (_data, mut content)) = (fields.any()?, fields.identified()?);
    let safes = Blob::from_string(content.enter(CONTEXT_0)?.any()?)?;
    if !fields.is_empty() && !mac_holds(fields.enter(SEQUENCE)?, &safes.bytes, password)? {
        // A safe that the password opens shows that the fault lies with the file.
        let password_opens_a_safe = open_safes(&safes, password).is_ok_and(|safes| safes.any_was_encrypted);
        return Err(if password_opens_a_safe {
            KeystoreFault::WrongChecksum
        } else {
            KeystoreFault::WrongStorePassword
        });
    }

    let mut bags = Vec::new();
    for safe in open_safes(&safes, password)?.contents {
        let mut list = safe.reader().enter(SEQUENCE)?;
        while !list.is_empty() {
            require_fewer(bags.len(), MAX_KEYSTORE_BAGS, "keys and certificates")?;
            bags.push(Bag::parse(&mut list)?);
        }
    }
    Ok(pair_up(&bags))
}

fn require_fewer(count: usize, limit: usize, what: &str) -> Result<(), KeystoreFault> {
    if count < limit { Ok(()) } else { Err(KeystoreFault::UnsupportedProtection(format!("more than {limit} {what}"))) }
}

fn mac_holds(mut fields: Reader, safes: &[u8], password: &str) -> Result<bool, KeystoreFault> {
    let mut digest_info = fields.enter(SEQUENCE)?;
    let ((algorithm, _), mac) = (digest_info.identified()?, digest_info.any()?.octets()?);
    let hash = Hash::from_oid(&algorithm).ok_or_else(|| pbe::unsupported(&algorithm))?;
    let salt = fields.any()?.octets()?;
    let rounds = if fields.is_empty() { 1 } else { pbe::rounds(&mut fields)? };
    let key = pbe::derive(hash, password, &salt, rounds, Purpose::Mac, hash.output_size());
    Ok(hash.hmac(&key, safes) == *mac)
}

#[derive(Default)]
struct OpenSafes {
    contents: Vec<Blob>,
    any_was_encrypted: bool,
}

fn open_safes(safes: &Blob, password: &str) -> Result<OpenSafes, KeystoreFault> {
    let mut list = safes.reader().enter(SEQUENCE)?;
    let mut open = OpenSafes::default();
    while !list.is_empty() {
        require_fewer(open.contents.len(), MAX_KEYSTORE_SAFES, "safes")?;
        let (kind, mut safe) = list.identified()?;
        let mut content = safe.enter(CONTEXT_0)?;
        open.contents.push(match kind.as_str() {
            oid::DATA => Blob::from_string(content.any()?)?,
            oid::ENCRYPTED_DATA => {
                let mut fields = content.enter(SEQUENCE)?;
                let (_version, (_data, encrypted)) = (fields.any()?, fields.identified()?);
                open.any_was_encrypted = true;
                pbe::decrypt(encrypted, password)?.ok_or(KeystoreFault::WrongStorePassword)?
            }
            other => return Err(pbe::unsupported(other)),
        });
    }
    Ok(open)
}

struct Bag {
    content: Content,
    name: Option<String>,
    key_id: Option<Vec<u8>>,
}

enum Content {
    Key { key: Blob, encrypted: bool },
    Certificate(Rc<Blob>),
    Other,
}

impl Bag {
    fn parse(list: &mut Reader) -> Result<Self, Malformed> {
        let (kind, mut fields) = list.identified()?;
        let value = fields.expect(CONTEXT_0)?;
        let content = match kind.as_str() {
            oid::KEY_BAG | oid::SHROUDED_KEY_BAG => Content::Key {
                key: Blob { bytes: value.content.to_vec(), offset: value.offset },
                encrypted: kind == oid::SHROUDED_KEY_BAG,
            },
            oid::CERTIFICATE_BAG => {
                let (_x509, mut certificate) = value.children().identified()?;
                Content::Certificate(Blob::from_string(certificate.enter(CONTEXT_0)?.any()?)?.into())
            }
            _ => Content::Other,
        };

        let mut bag = Self { content, name: None, key_id: None };
        let Some(mut attributes) = fields.optional(SET)?.map(|set| set.children()) else { return Ok(bag) };
        while !attributes.is_empty() {
            let (kind, mut values) = attributes.identified()?;
            let mut value = || values.enter(SET)?.any()?.octets();
            match kind.as_str() {
                oid::FRIENDLY_NAME => bag.name = Some(from_utf16(&value()?)),
                oid::LOCAL_KEY_ID => bag.key_id = Some(value()?.into_owned()),
                _ => {}
            }
        }
        Ok(bag)
    }

    fn certificate(&self) -> Option<Rc<Blob>> {
        if let Content::Certificate(certificate) = &self.content { Some(certificate.clone()) } else { None }
    }
}

fn from_utf16(bytes: &[u8]) -> String {
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&unit| u16::from_be_bytes(unit)).collect::<Vec<_>>())
}

fn pair_up(bags: &[Bag]) -> Keystore {
    let mut keystore = Keystore::default();
    let mut unnamed = 0;
    for bag in bags {
        let Content::Key { key, encrypted } = &bag.content else {
            keystore.other_aliases.extend(bag.name.clone());
            continue;
        };
        // Java numbers the keys that have no name.
        let alias = bag.name.clone().unwrap_or_else(|| {
            unnamed += 1;
            unnamed.to_string()
        });
        let with_same_id = bags.iter().filter(|other| other.key_id == bag.key_id);
        let mut certificates: Vec<_> = with_same_id.filter_map(Bag::certificate).collect();
        if certificates.is_empty() {
            certificates.extend(bags.iter().filter_map(Bag::certificate));
        }
        keystore.keys.push(KeyEntry { alias, key: key.clone(), encrypted: *encrypted, certificates });
    }
    keystore
}
