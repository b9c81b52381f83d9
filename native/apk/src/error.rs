//! What can go wrong. Each message names the file, the cause and the remedy.

use std::io;
use std::path::PathBuf;

use crate::limits::{MAX_ENTRIES, MAX_ENTRY_SIZE, MAX_TOTAL_SIZE};

/// The result of this crate's functions.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any failure of this crate. The message is complete: it has no chain of sources to print.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Error {
    #[error("cannot read {}: {cause}. Check the path, and that the file is readable.", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("{file}: {}{fault}. {}.", place(entry.as_deref(), *offset), fault.remedy())]
    Zip { file: String, entry: Option<String>, offset: Option<u64>, fault: ZipFault },
    #[error("cannot write the zip: {0}.")]
    Unwritable(String),
    #[error("keystore {}: {fault}. {}.", path.display(), fault.remedy())]
    Keystore { path: PathBuf, fault: KeystoreFault },
    #[error(
        "Android checks signatures by {key} only from API {needed}, but the app's minSdk is {min_sdk}. \
         Raise minSdk to {needed}, or sign the app with an RSA key."
    )]
    KeyTooNew { key: &'static str, needed: u32, min_sdk: u32 },
    #[error("cannot sign: {0}.")]
    Unsignable(String),
    #[error("{file}: {place}: {cause}. Use the file as it was when it was signed, or sign it again.")]
    Signature { file: String, place: String, cause: String },
}

fn place(entry: Option<&str>, offset: Option<u64>) -> String {
    match (entry, offset) {
        (Some(entry), Some(offset)) => format!("entry {entry:?} at offset {offset:#x}: "),
        (Some(entry), None) => format!("entry {entry:?}: "),
        (None, Some(offset)) => format!("at offset {offset:#x}: "),
        (None, None) => String::new(),
    }
}

/// Why an archive, or one of its entries, cannot be read.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum ZipFault {
    #[error("the file is empty")]
    Empty,
    #[error("this is not an APK or any other zip file")]
    NotZip,
    #[error("the file is truncated: it starts as a zip but has no directory at its end")]
    Truncated,
    #[error("the zip is damaged: {0}")]
    Damaged(&'static str),
    #[error("the zip is damaged: the content has CRC {actual:08x}, not the declared {declared:08x}")]
    WrongCrc { declared: u32, actual: u32 },
    #[error("the zip is damaged: the content does not unpack to the declared {0} bytes")]
    WrongSize(u64),
    #[error("the entry is encrypted")]
    Encrypted,
    #[error("compression method {0} is neither stored nor deflate")]
    UnknownMethod(u16),
    #[error("the name is not valid UTF-8 text")]
    BadName,
    #[error("the name occurs twice")]
    DuplicateName,
    #[error("{0} entries are more than the limit of {MAX_ENTRIES}")]
    TooManyEntries(u64),
    #[error("{0} bytes are more than the limit of {MAX_ENTRY_SIZE} for one entry")]
    EntryTooLarge(u64),
    #[error("the entries unpack to more than the limit of {MAX_TOTAL_SIZE} bytes")]
    ArchiveTooLarge,
    #[error("there is no memory left for its {0} bytes")]
    OutOfMemory(u64),
}

impl ZipFault {
    fn remedy(&self) -> &'static str {
        match self {
            Self::NotZip => "Check that the path names the .apk file",
            Self::Empty | Self::Truncated | Self::Damaged(_) | Self::WrongCrc { .. } | Self::WrongSize(_) => {
                "Copy, download or build the file again"
            }
            Self::Encrypted | Self::UnknownMethod(_) | Self::BadName | Self::DuplicateName => {
                "Use the file as the Android build wrote it, before any tool repacked it"
            }
            Self::TooManyEntries(_) | Self::EntryTooLarge(_) | Self::ArchiveTooLarge => {
                "Check that this is the right file, or move that content out of the APK"
            }
            Self::OutOfMemory(_) => "Give the process more memory",
        }
    }
}

/// Why a key cannot be taken from a keystore. No variant holds a password.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum KeystoreFault {
    #[error("this is neither a JKS nor a PKCS#12 keystore")]
    NotKeystore,
    #[error("the file is damaged or truncated at offset {offset:#x}")]
    Damaged { offset: usize },
    #[error("the file is damaged: the password is right, but the checksum is not")]
    WrongChecksum,
    #[error("the store password is wrong")]
    WrongStorePassword,
    #[error("the key password for alias {alias:?} is wrong")]
    WrongKeyPassword { alias: String },
    #[error("it has no alias {alias:?}; {}", list_keys(keys))]
    NoSuchAlias { alias: String, keys: Vec<String> },
    #[error("alias {alias:?} has no private key; {}", list_keys(keys))]
    NoPrivateKey { alias: String, keys: Vec<String> },
    #[error("the key of alias {alias:?} has no certificate that matches it")]
    NoCertificate { alias: String },
    #[error("alias {alias:?} holds {kind}, which cannot sign for Android")]
    UnsupportedKey { alias: String, kind: String },
    #[error("it uses {0}, which is not supported")]
    UnsupportedProtection(String),
}

fn list_keys(aliases: &[String]) -> String {
    let quoted: Vec<_> = aliases.iter().map(|alias| format!("{alias:?}")).collect();
    if quoted.is_empty() { "the store holds no keys".into() } else { format!("its keys are {}", quoted.join(", ")) }
}

impl KeystoreFault {
    fn remedy(&self) -> &'static str {
        match self {
            Self::NotKeystore => "Check that the path names the keystore that signs the app",
            Self::Damaged { .. } | Self::WrongChecksum | Self::NoCertificate { .. } => "Restore it from a backup",
            // The checksum is keyed with the password, so it cannot always tell the two apart.
            Self::WrongStorePassword => "Correct it; if it is right, the file is damaged and must be restored",
            Self::WrongKeyPassword { .. } => "Correct it; it is often the same as the store password",
            Self::NoSuchAlias { .. } | Self::NoPrivateKey { .. } => "Name the key that signs the app",
            Self::UnsupportedKey { .. } => "Use the app's own key: RSA, DSA, or EC on P-256, P-384 or P-521",
            Self::UnsupportedProtection(_) => "Convert it with `keytool -importkeystore -deststoretype PKCS12`",
        }
    }
}
