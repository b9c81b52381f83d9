//! Password-based encryption: PBES2 (RFC 8018), the older schemes of PKCS#12 (RFC 7292), and that of JKS.

use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockCipherDecrypt, BlockModeDecrypt, InnerIvInit, KeyInit};

use super::Blob;
use crate::crypto::asn1::{INTEGER, Reader, SEQUENCE};
use crate::crypto::hash::Hash;
use crate::crypto::oid;
use crate::error::KeystoreFault;
use crate::limits::MAX_KEY_DERIVATION_ROUNDS;

type Decrypt = fn(key: &[u8], iv: &[u8], data: &[u8]) -> Option<Vec<u8>>;

/// Decrypts an algorithm identifier's following string, which must hold one ASN.1 sequence. `None` means that the
/// password is wrong.
pub fn decrypt(mut fields: Reader, password: &str) -> Result<Option<Blob>, KeystoreFault> {
    let (scheme, parameters) = fields.identified()?;
    let Blob { bytes, offset } = Blob::from_string(fields.any()?)?;
    let legacy = |cipher, key_length| pkcs12_scheme(parameters, cipher, key_length, password, &bytes);
    let plain = match scheme.as_str() {
        oid::PBES2 => pbes2(parameters, password, &bytes)?,
        oid::PBE_SHA1_TRIPLE_DES => legacy(cbc::<des::TdesEde3>, 24)?,
        oid::PBE_SHA1_RC2_128 => legacy(cbc::<rc2::Rc2>, 16)?,
        oid::PBE_SHA1_RC2_40 => legacy(cbc::<rc2::Rc2>, 5)?,
        oid::JKS_KEY_PROTECTOR => jks_scheme(password, &bytes),
        other => return Err(unsupported(other)),
    };
    // One wrong password in 256 gives valid padding, so the content has to make sense too.
    Ok(plain.filter(|plain| is_one_sequence(plain)).map(|bytes| Blob { bytes, offset }))
}

fn is_one_sequence(bytes: &[u8]) -> bool {
    let mut reader = Reader::new(bytes, 0);
    reader.expect(SEQUENCE).is_ok() && reader.is_empty()
}

pub fn unsupported(algorithm: &str) -> KeystoreFault {
    KeystoreFault::UnsupportedProtection(format!("algorithm {algorithm}"))
}

pub fn rounds(fields: &mut Reader) -> Result<u32, KeystoreFault> {
    let rounds = fields.count()?;
    if rounds > MAX_KEY_DERIVATION_ROUNDS {
        let excess = format!("more than {MAX_KEY_DERIVATION_ROUNDS} rounds of key derivation");
        return Err(KeystoreFault::UnsupportedProtection(excess));
    }
    Ok(rounds)
}

pub fn utf16(password: &str) -> Vec<u8> {
    password.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

fn pbes2(mut parameters: Reader, password: &str, data: &[u8]) -> Result<Option<Vec<u8>>, KeystoreFault> {
    let mut fields = parameters.enter(SEQUENCE)?;
    let ((derivation, mut settings), (cipher, mut iv)) = (fields.identified()?, fields.identified()?);
    if derivation != oid::PBKDF2 {
        return Err(unsupported(&derivation));
    }
    let (decrypt, key_length): (Decrypt, _) = match cipher.as_str() {
        oid::AES_128_CBC => (cbc::<aes::Aes128Dec>, 16),
        oid::AES_192_CBC => (cbc::<aes::Aes192Dec>, 24),
        oid::AES_256_CBC => (cbc::<aes::Aes256Dec>, 32),
        oid::TRIPLE_DES_CBC => (cbc::<des::TdesEde3>, 24),
        other => return Err(unsupported(other)),
    };
    let mut settings = settings.enter(SEQUENCE)?;
    let (salt, rounds, _key_length) = (settings.any()?.octets()?, rounds(&mut settings)?, settings.optional(INTEGER)?);
    let hmac = if settings.is_empty() { oid::HMAC_SHA1.into() } else { settings.identified()?.0 };
    let hash = Hash::from_hmac_oid(&hmac).ok_or_else(|| unsupported(&hmac))?;
    Ok(decrypt(&hash.pbkdf2(password.as_bytes(), &salt, rounds, key_length), &iv.any()?.octets()?, data))
}

fn pkcs12_scheme(
    mut parameters: Reader,
    decrypt: Decrypt,
    key_length: usize,
    password: &str,
    data: &[u8],
) -> Result<Option<Vec<u8>>, KeystoreFault> {
    let mut fields = parameters.enter(SEQUENCE)?;
    let (salt, rounds) = (fields.any()?.octets()?, rounds(&mut fields)?);
    let derive = |purpose, length| derive(Hash::Sha1, password, &salt, rounds, purpose, length);
    Ok(decrypt(&derive(Purpose::Key, key_length), &derive(Purpose::Iv, 8), data))
}

/// A salt, the key under a stream of chained digests, and a digest of the key.
fn jks_scheme(password: &str, data: &[u8]) -> Option<Vec<u8>> {
    let password = utf16(password);
    let keyed_digest = |data: &[u8]| Hash::Sha1.digest(&[&password, data].concat());
    let (salt, rest) = data.split_first_chunk::<20>()?;
    let (encrypted, check) = rest.split_last_chunk::<20>()?;
    let stream = std::iter::successors(Some(keyed_digest(salt)), |last| Some(keyed_digest(last))).flatten();
    let plain: Vec<u8> = encrypted.iter().zip(stream).map(|(byte, mask)| byte ^ mask).collect();
    (keyed_digest(&plain) == check).then_some(plain)
}

fn cbc<Cipher: BlockCipherDecrypt + KeyInit>(key: &[u8], iv: &[u8], data: &[u8]) -> Option<Vec<u8>> {
    let decryptor = cbc::Decryptor::inner_iv_slice_init(Cipher::new_from_slice(key).ok()?, iv).ok()?;
    Some(decryptor.decrypt_padded::<Pkcs7>(&mut data.to_vec()).ok()?.to_vec())
}

#[derive(Clone, Copy)]
pub enum Purpose {
    Key = 1,
    Iv = 2,
    Mac = 3,
}

/// The key derivation of RFC 7292, appendix B.
pub fn derive(hash: Hash, password: &str, salt: &[u8], rounds: u32, purpose: Purpose, length: usize) -> Vec<u8> {
    let block_size = hash.block_size();
    let fill_blocks = |bytes: &[u8]| -> Vec<u8> {
        bytes.iter().copied().cycle().take(bytes.len().next_multiple_of(block_size)).collect()
    };
    let terminated_password = [utf16(password), vec![0, 0]].concat();
    let mut state = [fill_blocks(&[purpose as u8]), fill_blocks(salt), fill_blocks(&terminated_password)].concat();
    let mut key = Vec::new();
    while key.len() < length {
        let digest = hash.iterate(&state, rounds);
        let addend = fill_blocks(&digest);
        for block in state.chunks_mut(block_size).skip(1) {
            let mut carry = 1;
            for (byte, &add) in block.iter_mut().zip(&addend).rev() {
                let sum = u16::from(*byte) + u16::from(add) + carry;
                (*byte, carry) = (sum as u8, sum >> 8);
            }
        }
        key.extend(digest);
    }
    key.truncate(length);
    key
}
