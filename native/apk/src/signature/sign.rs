//! Makes a JAR signature in as few bytes as Android and the JDK accept.

use std::collections::BTreeMap;

use super::manifest::{encode_digest, write_section};
use super::{FOLDER, MANIFEST, block};
use crate::crypto::hash::Hash;
use crate::crypto::key::PrivateKey;
use crate::crypto::oid;
use crate::error::{Error, Result};
use crate::keystore::SigningKey;

/// The name of the signature file and block. Each is written twice in the zip, so it is short.
const SIGNER: &str = "P";

const API_RSA_SHA256: u32 = 18;
const API_ECDSA: u32 = 18;
const API_ECDSA_SHA256: u32 = 21;
const API_DSA_SHA256: u32 = 21;

/// Signs `files`, given as names and contents, so that every Android release from `min_sdk` on can check them.
///
/// Returns the entries to add to the zip: the manifest, the signature file and the signature block. The same files
/// and key give the same bytes. The digest is SHA-256, or SHA-1 below API 18 with RSA and below API 21 with EC or DSA;
/// current JDKs treat a JAR signed with SHA-1 as unsigned.
pub fn sign_jar(files: &[(&str, &[u8])], key: &SigningKey, min_sdk: u32) -> Result<Vec<(String, Vec<u8>)>> {
    let Scheme { hash, algorithm, extension } = Scheme::choose(&key.private, min_sdk)?;
    let files = sort_by_name(files)?;
    let digest_key = format!("{}-Digest", hash.jar_name());

    let mut manifest = String::new();
    write_section(&mut manifest, &[("Manifest-Version", "1.0")]);
    for (name, content) in &files {
        write_section(&mut manifest, &[("Name", name), (&digest_key, &encode_digest(hash, content))]);
    }

    let mut signature_file = String::new();
    let (manifest_key, manifest_digest) = (format!("{digest_key}-Manifest"), encode_digest(hash, manifest.as_bytes()));
    write_section(&mut signature_file, &[("Signature-Version", "1.0"), (&manifest_key, &manifest_digest)]);
    // Verifiers need each name here, but look for a digest beside it only when that of the whole manifest fails.
    for name in files.keys() {
        write_section(&mut signature_file, &[("Name", name)]);
    }

    let signature = (key.private.sign(hash, signature_file.as_bytes()))
        .ok_or_else(|| Error::Unsignable(format!("the key does not work with {}", hash.jar_name())))?;
    Ok(vec![
        (MANIFEST.to_owned(), manifest.into_bytes()),
        (format!("{FOLDER}{SIGNER}.SF"), signature_file.into_bytes()),
        (format!("{FOLDER}{SIGNER}.{extension}"), block::write(key, hash, algorithm, &signature)),
    ])
}

fn sort_by_name<'files>(files: &[(&'files str, &'files [u8])]) -> Result<BTreeMap<&'files str, &'files [u8]>> {
    let mut sorted = BTreeMap::new();
    for &(name, content) in files {
        if name.is_empty() || name.contains(['\r', '\n', '\0']) {
            return Err(Error::Unsignable(format!("a JAR manifest cannot hold the name {name:?}. Rename the file")));
        }
        if sorted.insert(name, content).is_some() {
            return Err(Error::Unsignable(format!("entry {name:?} occurs twice")));
        }
    }
    Ok(sorted)
}

struct Scheme {
    hash: Hash,
    /// Of the identifiers that name this signature, the one that the most Android releases know.
    algorithm: &'static str,
    extension: &'static str,
}

impl Scheme {
    fn choose(key: &PrivateKey, min_sdk: u32) -> Result<Self> {
        let too_new = |key, needed| Err(Error::KeyTooNew { key, needed, min_sdk });
        let (hash, algorithm, extension) = match key {
            PrivateKey::Rsa(_) if min_sdk >= API_RSA_SHA256 => (Hash::Sha256, oid::RSA, "RSA"),
            PrivateKey::Rsa(_) => (Hash::Sha1, oid::RSA, "RSA"),
            PrivateKey::Ec { .. } if min_sdk >= API_ECDSA_SHA256 => (Hash::Sha256, oid::ECDSA_WITH_SHA256, "EC"),
            PrivateKey::Ec { .. } if min_sdk >= API_ECDSA => (Hash::Sha1, oid::ECDSA_WITH_SHA1, "EC"),
            PrivateKey::Ec { .. } => return too_new("an EC key", API_ECDSA),
            PrivateKey::Dsa(_) if min_sdk >= API_DSA_SHA256 => (Hash::Sha256, oid::DSA_WITH_SHA256, "DSA"),
            // Verifiers refuse a digest that is shorter than the key's subgroup order.
            PrivateKey::Dsa(key) if key.verifying_key().components().q().bit_width() <= 160 => {
                (Hash::Sha1, oid::DSA, "DSA")
            }
            PrivateKey::Dsa(_) => return too_new("a DSA key of more than 1024 bits", API_DSA_SHA256),
        };
        Ok(Self { hash, algorithm, extension })
    }
}
