//! The signature block: PKCS#7 `SignedData` (RFC 2315) whose content, the signature file, is kept apart.

use crate::crypto::asn1::{
    CONTEXT_0, CONTEXT_1, Element, INTEGER, Malformed, NULL, OCTET_STRING, Reader, SEQUENCE, SET, encode, encode_oid,
    encode_unsigned,
};
use crate::crypto::certificate::Certificate;
use crate::crypto::hash::Hash;
use crate::crypto::key::KeyFault;
use crate::crypto::oid;
use crate::keystore::SigningKey;

/// A block with the signer's own certificate alone, and without signed attributes, which Android gets wrong below
/// API 19.
pub fn write(key: &SigningKey, hash: Hash, algorithm: &'static str, signature: &[u8]) -> Vec<u8> {
    let (version, null) = (encode_unsigned(&[1]), encode(NULL, &[]));
    let hash = encode(SEQUENCE, &[&encode_oid(hash.oid()), &null]);
    let algorithm = encode(SEQUENCE, &[&encode_oid(algorithm), if algorithm == oid::RSA { &null } else { &[] }]);
    let signer = encode(SEQUENCE, &[&version, &key.signer_id, &hash, &algorithm, &encode(OCTET_STRING, &[signature])]);
    let no_content = encode(SEQUENCE, &[&encode_oid(oid::DATA)]);
    let (hashes, certificates, signers) =
        (encode(SET, &[&hash]), encode(CONTEXT_0, &[key.certificate()]), encode(SET, &[&signer]));
    let signed_data = encode(SEQUENCE, &[&version, &hashes, &no_content, &certificates, &signers]);
    encode(SEQUENCE, &[&encode_oid(oid::SIGNED_DATA), &encode(CONTEXT_0, &[&signed_data])])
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
        Ok(Self {
            certificate: find_certificate(certificates.children(), signer.enter(SEQUENCE)?)?,
            hash: signer.identified()?.0,
            signed_attributes: signer.optional(CONTEXT_0)?,
            algorithm: signer.identified()?.0,
            signature: signer.expect(OCTET_STRING)?,
        })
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
                    && signs(&encode(SET, &[attributes.content]))
            }
        };
        if holds { Ok(()) } else { Err(BlockFault::Mismatch) }
    }
}

fn find_certificate<'data>(mut list: Reader<'data>, mut signer_id: Reader) -> Result<Certificate<'data>, BlockFault> {
    let (issuer, serial) = (signer_id.expect(SEQUENCE)?, signer_id.expect(INTEGER)?);
    let mut with_serial = Vec::new();
    while !list.is_empty() {
        with_serial.extend(Some(Certificate::parse(&mut list)?).filter(|found| found.serial.content == serial.content));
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
