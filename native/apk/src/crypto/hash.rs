//! Digest algorithms, chosen at run time.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Digest;
use sha2::digest::common::BlockSizeUser;

use super::oid;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hash {
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
}

/// What the formats call a [`Hash`].
struct Names {
    in_jar: &'static str,
    oid: &'static str,
    hmac_oid: &'static str,
}

/// Evaluates `$body` with `$name` as the type that implements `$hash`.
macro_rules! with_digest {
    ($hash:expr, $name:ident => $body:expr) => {
        with_digest!($hash, $name, $body,
            Sha1: sha1::Sha1, Sha224: sha2::Sha224, Sha256: sha2::Sha256, Sha384: sha2::Sha384, Sha512: sha2::Sha512)
    };
    ($hash:expr, $name:ident, $body:expr, $($variant:ident: $digest:ty),+) => {
        match $hash {
            $(Hash::$variant => {
                type $name = $digest;
                $body
            })+
        }
    };
}
pub(crate) use with_digest;

impl Hash {
    const ALL: [Self; 5] = [Self::Sha1, Self::Sha224, Self::Sha256, Self::Sha384, Self::Sha512];

    fn names(self) -> Names {
        match self {
            // Android knows SHA-1 only without a hyphen.
            Self::Sha1 => Names { in_jar: "SHA1", oid: oid::SHA1, hmac_oid: oid::HMAC_SHA1 },
            Self::Sha224 => Names { in_jar: "SHA-224", oid: oid::SHA224, hmac_oid: oid::HMAC_SHA224 },
            Self::Sha256 => Names { in_jar: "SHA-256", oid: oid::SHA256, hmac_oid: oid::HMAC_SHA256 },
            Self::Sha384 => Names { in_jar: "SHA-384", oid: oid::SHA384, hmac_oid: oid::HMAC_SHA384 },
            Self::Sha512 => Names { in_jar: "SHA-512", oid: oid::SHA512, hmac_oid: oid::HMAC_SHA512 },
        }
    }

    pub fn jar_name(self) -> &'static str {
        self.names().in_jar
    }

    pub fn oid(self) -> &'static str {
        self.names().oid
    }

    pub fn from_jar_name(name: &str) -> Option<Self> {
        let name = name.replace('-', "");
        Self::ALL.into_iter().find(|hash| hash.jar_name().replace('-', "").eq_ignore_ascii_case(&name))
    }

    pub fn from_oid(oid: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|hash| hash.oid() == oid)
    }

    pub fn from_hmac_oid(oid: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|hash| hash.names().hmac_oid == oid)
    }

    pub fn output_size(self) -> usize {
        with_digest!(self, D => D::output_size())
    }

    pub fn block_size(self) -> usize {
        with_digest!(self, D => D::block_size())
    }

    pub fn digest(self, data: &[u8]) -> Vec<u8> {
        self.iterate(data, 1)
    }

    /// The digest of the digest, and so on, for `rounds` digests in all.
    pub fn iterate(self, data: &[u8], rounds: u32) -> Vec<u8> {
        with_digest!(self, D => (1..rounds).fold(D::digest(data), |last, _| D::digest(last)).to_vec())
    }

    pub fn hmac(self, key: &[u8], data: &[u8]) -> Vec<u8> {
        with_digest!(self, D => {
            let mac = Hmac::<D>::new_from_slice(key).expect("HMAC takes a key of any length");
            mac.chain_update(data).finalize().into_bytes().to_vec()
        })
    }

    pub fn pbkdf2(self, password: &[u8], salt: &[u8], rounds: u32, length: usize) -> Vec<u8> {
        let mut key = vec![0; length];
        with_digest!(self, D => pbkdf2::pbkdf2_hmac::<D>(password, salt, rounds, &mut key));
        key
    }
}
