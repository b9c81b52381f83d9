//! Takes a signing key from a JKS or PKCS#12 keystore.
//!
//! Both formats are read here because the libraries for them reject stores that the Android build accepts: those with
//! a non-ASCII password, those whose key has a password of its own, and those that Bouncy Castle wrote.

mod jks;
mod pbe;
mod pkcs12;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use crate::crypto::asn1::{self, Malformed, Reader};
use crate::crypto::certificate::Certificate;
use crate::crypto::hash::Hash;
use crate::crypto::key::{KeyFault, PrivateKey};
use crate::error::{Error, KeystoreFault, Result};
use crate::limits::{MAX_CERTIFICATES_TRIED, MAX_SIGNING_FILE_SIZE};

const JCEKS_MAGIC: &[u8] = &[0xce; 4];

/// A private key with its certificate.
pub struct SigningKey {
    pub(crate) private: PrivateKey,
    certificate: Vec<u8>,
    /// Two fields of the certificate, as encoded there. A signature block refers to the certificate by them.
    pub(crate) issuer: Vec<u8>,
    pub(crate) serial: Vec<u8>,
}

impl SigningKey {
    /// Opens the keystore, whose format is told from its content. As in Java, the case of `alias` does not matter.
    pub fn load(store: &Path, store_password: &str, alias: &str, key_password: &str) -> Result<Self> {
        let mut bytes = Vec::new();
        File::open(store)
            .and_then(|file| file.take(MAX_SIGNING_FILE_SIZE).read_to_end(&mut bytes))
            .map_err(|cause| Error::Io { path: store.to_owned(), cause })?;
        Self::from_store(&bytes, store_password, alias, key_password)
            .map_err(|fault| Error::Keystore { path: store.to_owned(), fault })
    }

    /// Like [`Self::load`], for a keystore that is already in memory.
    pub fn from_store(
        store: &[u8],
        store_password: &str,
        alias: &str,
        key_password: &str,
    ) -> Result<Self, KeystoreFault> {
        Keystore::parse(store, store_password)?.find(alias)?.unlock(key_password)
    }

    /// The key's own X.509 certificate, as it is encoded in the keystore.
    pub fn certificate(&self) -> &[u8] {
        &self.certificate
    }

    /// What Java's `SHA256withRSA`, `SHA256withECDSA` or `SHA256withDSA` verifies. The same message gives the same bytes.
    pub fn sign(&self, message: &[u8]) -> Result<Vec<u8>> {
        self.private
            .sign(Hash::Sha256, message)
            .ok_or_else(|| Error::Unsignable("the key does not work with SHA-256".into()))
    }

    /// Whether this key made the signature, as [`Self::sign`] does.
    pub fn has_signed(&self, message: &[u8], signature: &[u8]) -> bool {
        let certificate = Certificate::parse(&mut Reader::new(&self.certificate, 0));
        let public = certificate.ok().and_then(|it| it.public_key().ok());
        public.is_some_and(|it| it.verifies(Hash::Sha256, message, signature))
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("SigningKey").finish_non_exhaustive()
    }
}

impl From<Malformed> for KeystoreFault {
    fn from(Malformed(offset): Malformed) -> Self {
        Self::Damaged { offset }
    }
}

/// Bytes of a keystore, or their decryption, and where in the file they lie.
#[derive(Clone)]
struct Blob {
    bytes: Vec<u8>,
    offset: usize,
}

impl Blob {
    fn from_string(string: asn1::Element) -> Result<Self, Malformed> {
        Ok(Self { bytes: string.octets()?.into_owned(), offset: string.offset })
    }

    fn reader(&self) -> Reader<'_> {
        Reader::new(&self.bytes, self.offset)
    }
}

/// A keystore of either format whose checksum holds.
#[derive(Default)]
struct Keystore {
    keys: Vec<KeyEntry>,
    /// The aliases of trusted certificates and secrets.
    other_aliases: Vec<String>,
}

struct KeyEntry {
    alias: String,
    /// A PKCS#8 `EncryptedPrivateKeyInfo`, or else a `PrivateKeyInfo`.
    key: Blob,
    encrypted: bool,
    /// The certificates that may be the key's own.
    certificates: Vec<Rc<Blob>>,
}

impl Keystore {
    fn parse(bytes: &[u8], password: &str) -> Result<Self, KeystoreFault> {
        if bytes.starts_with(jks::MAGIC) {
            jks::parse(bytes, password)
        } else if bytes.starts_with(JCEKS_MAGIC) {
            Err(KeystoreFault::UnsupportedProtection("the JCEKS format".into()))
        } else if pkcs12::has_header(bytes) {
            pkcs12::parse(bytes, password)
        } else {
            Err(KeystoreFault::NotKeystore)
        }
    }

    fn find(&self, alias: &str) -> Result<&KeyEntry, KeystoreFault> {
        let is_wanted = |name: &String| name.to_lowercase() == alias.to_lowercase();
        self.keys.iter().find(|key| is_wanted(&key.alias)).ok_or_else(|| {
            let mut keys: Vec<_> = self.keys.iter().map(|key| key.alias.clone()).collect();
            keys.sort();
            if self.other_aliases.iter().any(is_wanted) {
                KeystoreFault::NoPrivateKey { alias: alias.to_owned(), keys }
            } else {
                KeystoreFault::NoSuchAlias { alias: alias.to_owned(), keys }
            }
        })
    }
}

impl KeyEntry {
    fn unlock(&self, password: &str) -> Result<SigningKey, KeystoreFault> {
        let pkcs8 = if self.encrypted { self.decrypt(password)? } else { self.key.clone() };
        let mut fault = KeystoreFault::NoCertificate { alias: self.alias.clone() };
        for (tried, candidate) in self.certificates.iter().enumerate() {
            if tried == MAX_CERTIFICATES_TRIED {
                let excess = format!("more than {MAX_CERTIFICATES_TRIED} certificates that may belong to one key");
                return Err(KeystoreFault::UnsupportedProtection(excess));
            }
            let certificate = Certificate::parse(&mut candidate.reader())?;
            match certificate.public_key().map(|public| PrivateKey::matching(&public, &pkcs8.bytes)) {
                Ok(Some(private)) => {
                    return Ok(SigningKey {
                        private,
                        certificate: certificate.encoded.to_vec(),
                        issuer: certificate.issuer.encoded.to_vec(),
                        serial: certificate.serial.encoded.to_vec(),
                    });
                }
                Ok(None) => {}
                Err(KeyFault::Malformed(malformed)) => fault = malformed.into(),
                Err(KeyFault::Unsupported(kind)) => {
                    fault = KeystoreFault::UnsupportedKey { alias: self.alias.clone(), kind };
                }
            }
        }
        Err(fault)
    }

    fn decrypt(&self, password: &str) -> Result<Blob, KeystoreFault> {
        pbe::decrypt(self.key.reader().enter(asn1::SEQUENCE)?, password)?
            .ok_or_else(|| KeystoreFault::WrongKeyPassword { alias: self.alias.clone() })
    }
}
