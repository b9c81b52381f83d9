//! RSA, ECDSA and DSA keys. Every signature is deterministic: PKCS#1 v1.5 is so by nature, the others by RFC 6979.

use der::{Decode, Encode};
use rsa::signature::hazmat::{PrehashSigner, PrehashVerifier};
use rsa::traits::PublicKeyParts;
use rsa::{BoxedUint, Pkcs1v15Sign};

use super::asn1::{BIT_STRING, Malformed, OCTET_STRING, Reader, SEQUENCE};
use super::hash::{Hash, with_digest};
use super::oid;

/// Why a key cannot be used.
pub enum KeyFault {
    Malformed(Malformed),
    /// What the key is, such as "an EdDSA key".
    Unsupported(String),
}

impl From<Malformed> for KeyFault {
    fn from(malformed: Malformed) -> Self {
        Self::Malformed(malformed)
    }
}

#[derive(Clone, Copy)]
pub enum Curve {
    P256,
    P384,
    P521,
}

/// Evaluates `$body` with `$name` as the ECDSA module of `$curve`.
macro_rules! with_curve {
    ($curve:expr, $name:ident => $body:expr) => {
        with_curve!($curve, $name, $body, P256: p256, P384: p384, P521: p521)
    };
    ($curve:expr, $name:ident, $body:expr, $($variant:ident: $library:ident),+) => {
        match $curve {
            $(Curve::$variant => {
                use $library::ecdsa as $name;
                $body
            })+
        }
    };
}

impl Curve {
    fn parse(mut parameters: Reader) -> Result<Self, KeyFault> {
        match parameters.oid().as_deref() {
            Ok(oid::P256) => Ok(Self::P256),
            Ok(oid::P384) => Ok(Self::P384),
            Ok(oid::P521) => Ok(Self::P521),
            Ok(other) => Err(KeyFault::Unsupported(format!("an EC key on curve {other}"))),
            Err(_) => Err(KeyFault::Unsupported("an EC key on an unnamed curve".into())),
        }
    }

    /// Pads a big-endian number to the curve's fixed width.
    fn widen(self, magnitude: &[u8]) -> Option<Vec<u8>> {
        let width: usize = match self {
            Self::P256 => 32,
            Self::P384 => 48,
            Self::P521 => 66,
        };
        Some([&vec![0; width.checked_sub(magnitude.len())?], magnitude].concat())
    }
}

pub enum PublicKey {
    Rsa(rsa::PublicKey),
    Ec { curve: Curve, point: Vec<u8> },
    Dsa(dsa::VerifyingKey),
}

impl PublicKey {
    /// Reads the fields of a `SubjectPublicKeyInfo`.
    pub fn parse(mut info: Reader) -> Result<Self, KeyFault> {
        let (algorithm, parameters) = info.identified()?;
        let bit_string = info.expect(BIT_STRING)?;
        let key = bit_string.content.strip_prefix(&[0]).ok_or(Malformed(bit_string.offset))?;
        let reader = Reader::new(key, bit_string.offset + 1);
        match algorithm.as_str() {
            oid::RSA => Self::parse_rsa(reader),
            oid::EC => Ok(Self::Ec { curve: Curve::parse(parameters)?, point: key.to_vec() }),
            oid::DSA => Self::parse_dsa(parameters, reader),
            oid::RSA_PSS => Err(KeyFault::Unsupported("an RSASSA-PSS key".into())),
            oid::ED25519 | oid::ED448 => Err(KeyFault::Unsupported("an EdDSA key".into())),
            other => Err(KeyFault::Unsupported(format!("a key of algorithm {other}"))),
        }
    }

    fn parse_rsa(mut key: Reader) -> Result<Self, KeyFault> {
        let mut fields = key.enter(SEQUENCE)?;
        let (modulus, exponent) = (fields.unsigned()?, fields.unsigned()?);
        if !(512..=16384).contains(&(modulus.len() * 8)) {
            return Err(KeyFault::Unsupported(format!("an RSA key of {} bits", modulus.len() * 8)));
        }
        let key = rsa::PublicKey::new_with_size_limits(number(modulus), number(exponent), 0..=usize::MAX);
        Ok(Self::Rsa(key.map_err(|_| fields.malformed())?))
    }

    fn parse_dsa(mut parameters: Reader, mut key: Reader) -> Result<Self, KeyFault> {
        let mut fields = parameters.enter(SEQUENCE)?;
        let (p, q, g, y) = (fields.unsigned()?, fields.unsigned()?, fields.unsigned()?, key.unsigned()?);
        if !(512..=3072).contains(&(p.len() * 8)) || ![160, 224, 256].contains(&(q.len() * 8)) {
            return Err(KeyFault::Unsupported(format!("a DSA key of {} bits", p.len() * 8)));
        }
        let p = number(p);
        let build = || {
            let (g, y) = (number_like(g, &p)?, number_like(y, &p)?);
            let components = dsa::Components::from_components_unchecked(p, number(q), g).ok()?;
            dsa::VerifyingKey::from_components(components, y).ok()
        };
        Ok(Self::Dsa(build().ok_or(fields.malformed())?))
    }

    pub fn verifies(&self, hash: Hash, message: &[u8], signature: &[u8]) -> bool {
        self.verify_digest(hash, &hash.digest(message), signature).is_some()
    }

    fn verify_digest(&self, hash: Hash, digest: &[u8], signature: &[u8]) -> Option<()> {
        match self {
            Self::Rsa(key) => key.verify(rsa_padding(hash), digest, signature).ok(),
            Self::Ec { curve, point } => with_curve!(curve, ecdsa => {
                let signature = ecdsa::Signature::from_der(signature).ok()?;
                ecdsa::VerifyingKey::from_sec1_bytes(point).ok()?.verify_prehash(digest, &signature).ok()
            }),
            Self::Dsa(key) => {
                let read = dsa::Signature::from_der(signature).ok()?;
                let widen =
                    |number: &BoxedUint| number_like(&number.to_be_bytes_trimmed_vartime(), key.components().q());
                let signature = dsa::Signature::from_components(widen(read.r())?, widen(read.s())?)?;
                key.verify_prehash(digest, &signature).ok()
            }
        }
    }
}

pub enum PrivateKey {
    Rsa(Box<rsa::PrivateKey>),
    Ec { curve: Curve, scalar: Vec<u8> },
    Dsa(dsa::SigningKey),
}

impl PrivateKey {
    /// Reads a PKCS#8 `PrivateKeyInfo`, if it is the other half of `public`.
    pub fn matching(public: &PublicKey, pkcs8: &[u8]) -> Option<Self> {
        let mut info = Reader::new(pkcs8, 0).enter(SEQUENCE).ok()?;
        let (_version, _algorithm) = (info.any().ok()?, info.any().ok()?);
        let mut key = info.enter(OCTET_STRING).ok()?;
        match public {
            PublicKey::Rsa(public) => {
                let mut fields = key.enter(SEQUENCE).ok()?;
                // No part of a key is longer than its modulus, and multiplying overlong primes would take long.
                let longest = public.n().bits_precision() as usize / 8;
                let mut next = || fields.unsigned().ok().filter(|magnitude| magnitude.len() <= longest).map(number);
                let (_version, n, e, d, p, q) = (next()?, next()?, next()?, next()?, next()?, next()?);
                if n != **public.n() || e != *public.e() {
                    return None;
                }
                Some(Self::Rsa(rsa::PrivateKey::from_components(n, e, d, vec![p, q]).ok()?.into()))
            }
            PublicKey::Ec { curve, point } => {
                let mut fields = key.enter(SEQUENCE).ok()?;
                let (_version, scalar) = (fields.any().ok()?, curve.widen(fields.expect(OCTET_STRING).ok()?.content)?);
                let matches = with_curve!(curve, ecdsa => {
                    *ecdsa::SigningKey::from_slice(&scalar).ok()?.verifying_key()
                        == ecdsa::VerifyingKey::from_sec1_bytes(point).ok()?
                });
                matches.then_some(Self::Ec { curve: *curve, scalar })
            }
            PublicKey::Dsa(verifying) => {
                let x = number_like(key.unsigned().ok()?, verifying.components().q())?;
                let private = Self::Dsa(dsa::SigningKey::from_components(verifying.clone(), x).ok()?);
                public.verifies(Hash::Sha256, &[], &private.sign(Hash::Sha256, &[])?).then_some(private)
            }
        }
    }

    pub fn sign(&self, hash: Hash, message: &[u8]) -> Option<Vec<u8>> {
        let digest = hash.digest(message);
        match self {
            Self::Rsa(key) => key.sign(rsa_padding(hash), &digest).ok(),
            Self::Ec { curve, scalar } => with_curve!(curve, ecdsa => {
                let key = ecdsa::SigningKey::from_slice(scalar).ok()?;
                let signature: ecdsa::Signature = key.sign_prehash(&digest).ok()?;
                Some(signature.to_der().as_bytes().to_vec())
            }),
            Self::Dsa(key) => key.sign_prehash(&digest).ok()?.to_der().ok(),
        }
    }
}

fn rsa_padding(hash: Hash) -> Pkcs1v15Sign {
    with_digest!(hash, D => Pkcs1v15Sign::new::<D>())
}

fn number(magnitude: &[u8]) -> BoxedUint {
    BoxedUint::from_be_slice_vartime(if magnitude.is_empty() { &[0] } else { magnitude })
}

/// Modular arithmetic needs its operands as wide as the modulus.
fn number_like(magnitude: &[u8], modulus: &BoxedUint) -> Option<BoxedUint> {
    BoxedUint::from_be_slice(magnitude, modulus.bits_precision()).ok()
}
