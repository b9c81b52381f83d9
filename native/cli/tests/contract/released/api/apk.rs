//! What `hotpatch-apk` 0.1.0 made public.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::hash::Hash;
use std::io;
use std::path::{Path, PathBuf};

use hotpatch_apk::{
    Archive, Effort, Entry, Error, JarSignature, KeystoreFault, Packed, Result, SigningKey, ZipFault, crc32, deflate,
    limits, sign_jar, signer_certificate, verify_jar, write_zip,
};

types! {
    Archive: Debug, Send, Sync;
    Effort: Copy, Debug, Hash, Ord, Send, Sync;
    Entry: Clone, Debug, Eq, Send, Sync;
    Error: Send, Sync, std::error::Error;
    JarSignature: Clone, Debug, Eq, Send, Sync;
    KeystoreFault: Eq, Send, Sync, std::error::Error;
    Packed: Clone, Debug, Send, Sync;
    SigningKey: Debug, Send, Sync;
    ZipFault: Eq, Send, Sync, std::error::Error;
}

aliases! {
    Result<u8, u8> = std::result::Result<u8, u8>;
}

fields! {
    Entry { name: String, crc: u32, size: u64, compressed_size: u64, stored: bool, header_offset: u64 }
    JarSignature { certificates: Vec<Vec<u8>>, signed: BTreeSet<String> }
}

variants! {
    Effort::Fast {}
    Effort::Default {}
    Effort::Best {}
    Effort::Smallest {}
    Error::Io { path: PathBuf, cause: io::Error }
    Error::Zip { file: String, entry: Option<String>, offset: Option<u64>, fault: ZipFault }
    Error::Unwritable { 0: String }
    Error::Keystore { path: PathBuf, fault: KeystoreFault }
    Error::KeyTooNew { key: &'static str, needed: u32, min_sdk: u32 }
    Error::Unsignable { 0: String }
    Error::Signature { file: String, place: String, cause: String }
    KeystoreFault::NotKeystore {}
    KeystoreFault::Damaged { offset: usize }
    KeystoreFault::WrongChecksum {}
    KeystoreFault::WrongStorePassword {}
    KeystoreFault::WrongKeyPassword { alias: String }
    KeystoreFault::NoSuchAlias { alias: String, keys: Vec<String> }
    KeystoreFault::NoPrivateKey { alias: String, keys: Vec<String> }
    KeystoreFault::NoCertificate { alias: String }
    KeystoreFault::UnsupportedKey { alias: String, kind: String }
    KeystoreFault::UnsupportedProtection { 0: String }
    ZipFault::Empty {}
    ZipFault::NotZip {}
    ZipFault::Truncated {}
    ZipFault::Damaged { 0: &'static str }
    ZipFault::WrongCrc { declared: u32, actual: u32 }
    ZipFault::WrongSize { 0: u64 }
    ZipFault::Encrypted {}
    ZipFault::UnknownMethod { 0: u16 }
    ZipFault::BadName {}
    ZipFault::DuplicateName {}
    ZipFault::TooManyEntries { 0: u64 }
    ZipFault::EntryTooLarge { 0: u64 }
    ZipFault::ArchiveTooLarge {}
    ZipFault::OutOfMemory { 0: u64 }
}

constants! {
    limits::MAX_ASN1_DEPTH: usize;
    limits::MAX_ENTRIES: u64;
    limits::MAX_ENTRY_SIZE: u64;
    limits::MAX_KEYSTORE_BAGS: usize;
    limits::MAX_KEYSTORE_SAFES: usize;
    limits::MAX_KEY_DERIVATION_ROUNDS: u32;
    limits::MAX_SIGNING_FILE_SIZE: u64;
    limits::MAX_TOTAL_SIZE: u64;
}

functions! {
    Archive::bytes(&Archive) -> &[u8];
    Archive::entries(&Archive) -> &[Entry];
    Archive::entry(&Archive, &str) -> Option<&Entry>;
    Archive::from_bytes(&str, Vec<u8>) -> Result<Archive>;
    Archive::label(&Archive) -> &str;
    Archive::open(&Path) -> Result<Archive>;
    Archive::raw(&Archive, &Entry) -> Result<&[u8]>;
    Archive::read(&Archive, &Entry) -> Result<Cow<[u8]>>;
    Packed::compressed_size(&Packed) -> u64;
    Packed::copy(&Archive, &Entry) -> Result<Packed>;
    Packed::name(&Packed) -> &str;
    Packed::new(&str, &[u8], Effort) -> Packed;
    Packed::size(&Packed) -> u64;
    Packed::size_in_zip(&Packed) -> u64;
    Packed::stored(&str, &[u8]) -> Packed;
    SigningKey::certificate(&SigningKey) -> &[u8];
    SigningKey::from_store(&[u8], &str, &str, &str) -> Result<SigningKey, KeystoreFault>;
    SigningKey::load(&Path, &str, &str, &str) -> Result<SigningKey>;
    crc32(&[u8]) -> u32;
    deflate(&[u8], Effort) -> Vec<u8>;
    sign_jar(&[(&str, &[u8])], &SigningKey, u32) -> Result<Vec<(String, Vec<u8>)>>;
    signer_certificate(&Archive) -> Result<Option<Vec<u8>>>;
    verify_jar(&Archive) -> Result<Option<JarSignature>>;
    write_zip(&[Packed]) -> Result<Vec<u8>>;
}
