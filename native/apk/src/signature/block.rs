//! The signature block: PKCS#7 `SignedData` (RFC 2315) whose content, the signature file, is kept apart.

use der::asn1::{AnyRef, Null, ObjectIdentifier};
use der::{Encode, Tag, TagNumber};

use crate::crypto::asn1::{CONTEXT_0, CONTEXT_1, Element, INTEGER, Malformed, OCTET_STRING, Reader, SEQUENCE, SET};
use crate::crypto::certificate::Certificate;
use crate::crypto::hash::Hash;
use crate::crypto::key::KeyFault;
use crate::crypto::oid;
use crate::keystore::SigningKey;

/// A block with the signer's own certificate alone, and without signed attributes, which Android gets wrong below
/// API 19.
pub fn write(key: &SigningKey, hash: Hash, algorithm: &'static str, signature: &[u8]) -> Vec<u8> {
    const FIRST_TAGGED_FIELD: Tag = Tag::ContextSpecific { constructed: true, number: TagNumber(0) };
    let version = encode(&1u8);
    let hash = identified(hash.oid(), &encode(&Null));
    let parameters = if algorithm == oid::RSA { encode(&Null) } else { Vec::new() };
    let signer = wrap(
        Tag::Sequence,
        &[
            &version,
            &wrap(Tag::Sequence, &[&key.issuer, &key.serial]),
            &hash,
            &identified(algorithm, &parameters),
            &wrap(Tag::OctetString, &[signature]),
        ],
    );
    let signed_data = wrap(
        Tag::Sequence,
        &[
            &version,
            &wrap(Tag::Set, &[&hash]),
            &identified(oid::DATA, &[]),
            &wrap(FIRST_TAGGED_FIELD, &[key.certificate()]),
            &wrap(Tag::Set, &[&signer]),
        ],
    );
    identified(oid::SIGNED_DATA, &wrap(FIRST_TAGGED_FIELD, &[&signed_data]))
}

const FITS: &str = "signing files are capped far below the 4 GiB that a value can hold";

fn encode(value: &impl Encode) -> Vec<u8> {
    value.to_der().expect(FITS)
}

/// A value whose content is `parts`, untouched.
fn wrap(tag: Tag, parts: &[&[u8]]) -> Vec<u8> {
    encode(&AnyRef::new(tag, &parts.concat()).expect(FITS))
}

/// A sequence of an identifier and the encoded `value` that goes with it, which may be empty.
fn identified(oid: &'static str, value: &[u8]) -> Vec<u8> {
    wrap(Tag::Sequence, &[&encode(&ObjectIdentifier::new_unwrap(oid)), value])
}

#[derive(Debug, thiserror::Error)]
pub enum BlockFault {
    #[error("the signature block is malformed at offset {0:#x}")]
    Malformed(usize),
    #[error("the signature block lacks the signer's certificate")]
    NoCertificate,
    #[error("it is signed with {0}, which is not supported")]
    Unsupported(String),
    #[error("the signature does not match the signature file")]
    Mismatch,
}

impl From<Malformed> for BlockFault {
    fn from(Malformed(offset): Malformed) -> Self {
        Self::Malformed(offset)
    }
}

impl From<KeyFault> for BlockFault {
    fn from(fault: KeyFault) -> Self {
        match fault {
            KeyFault::Malformed(malformed) => malformed.into(),
            KeyFault::Unsupported(kind) => Self::Unsupported(kind),
        }
    }
}

/// A block's first signer, which is the one that Android goes by.
pub struct Block<'data> {
    pub certificate: Certificate<'data>,
    hash: String,
    signed_attributes: Option<Element<'data>>,
    algorithm: String,
    signature: Element<'data>,
}

impl<'data> Block<'data> {
    pub fn parse(bytes: &'data [u8]) -> Result<Self, BlockFault> {
        let (kind, mut content) = Reader::new(bytes, 0).identified()?;
        if kind != oid::SIGNED_DATA {
            return Err(BlockFault::Malformed(0));
        }
        let mut fields = content.enter(CONTEXT_0)?.enter(SEQUENCE)?;
        let (_version, _hashes, _content) = (fields.expect(INTEGER)?, fields.expect(SET)?, fields.expect(SEQUENCE)?);
        let certificates = fields.optional(CONTEXT_0)?.ok_or(BlockFault::NoCertificate)?;
        let _revocations = fields.optional(CONTEXT_1)?;
        let mut signer = fields.enter(SET)?.enter(SEQUENCE)?;
        let _version = signer.expect(INTEGER)?;
        let certificate = find_certificate(certificates.children(), signer.enter(SEQUENCE)?)?;
        let (hash, _parameters) = signer.identified()?;
        let signed_attributes = signer.optional(CONTEXT_0)?;
        let (algorithm, _parameters) = signer.identified()?;
        Ok(Self { certificate, hash, signed_attributes, algorithm, signature: signer.expect(OCTET_STRING)? })
    }

    pub fn verify(&self, signature_file: &[u8]) -> Result<(), BlockFault> {
        let hash =
            Hash::from_oid(&self.hash).ok_or_else(|| BlockFault::Unsupported(format!("digest {}", self.hash)))?;
        if self.algorithm == oid::RSA_PSS {
            return Err(BlockFault::Unsupported("RSASSA-PSS".into()));
        }
        let key = self.certificate.public_key()?;
        let signs = |message: &[u8]| key.verifies(hash, message, self.signature.content);
        let holds = match self.signed_attributes {
            None => signs(signature_file),
            Some(attributes) => {
                message_digest(attributes.children())? == hash.digest(signature_file)
                    && signs(&wrap(Tag::Set, &[attributes.content]))
            }
        };
        if holds { Ok(()) } else { Err(BlockFault::Mismatch) }
    }
}

fn find_certificate<'data>(mut list: Reader<'data>, mut signer_id: Reader) -> Result<Certificate<'data>, BlockFault> {
    let (issuer, serial) = (signer_id.expect(SEQUENCE)?, signer_id.expect(INTEGER)?);
    let mut with_serial = Vec::new();
    while !list.is_empty() {
        let certificate = Certificate::parse(&mut list)?;
        if certificate.serial.content == serial.content {
            with_serial.push(certificate);
        }
    }
    // Some signers re-encode the issuer's name, so it only breaks ties.
    with_serial.into_iter().min_by_key(|found| found.issuer.content != issuer.content).ok_or(BlockFault::NoCertificate)
}

fn message_digest(mut attributes: Reader<'_>) -> Result<&[u8], Malformed> {
    loop {
        let (kind, mut values) = attributes.identified()?;
        if kind == oid::MESSAGE_DIGEST {
            return Ok(values.enter(SET)?.expect(OCTET_STRING)?.content);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writes_the_shortest_lengths_and_integers() {
        assert_eq!(wrap(Tag::OctetString, &[&[0; 127]])[..2], [4, 127]);
        assert_eq!(wrap(Tag::OctetString, &[&[0; 128]])[..3], [4, 0x81, 128]);
        assert_eq!(wrap(Tag::OctetString, &[&[0; 256]])[..4], [4, 0x82, 1, 0]);
        assert_eq!(encode(&0x7f_u32), [2, 1, 0x7f]);
        assert_eq!(encode(&0x80_u32), [2, 2, 0, 0x80]);
    }
}
