//! Caps on what is read from input. Each is far above what real apps need.

/// The most entries that an archive may list.
pub const MAX_ENTRIES: u64 = 500_000;

/// The largest entry whose content can be read. A larger one may still be listed and compared as stored.
pub const MAX_ENTRY_SIZE: u64 = 1 << 30;

/// The most that the entries of one archive may unpack to, together.
pub const MAX_TOTAL_SIZE: u64 = 16 << 30;

/// The largest keystore, JAR manifest, signature file or signature block.
pub const MAX_SIGNING_FILE_SIZE: u64 = 128 << 20;

/// The most rounds that a keystore may ask for to derive a key from a password. The JDK has the same cap.
pub const MAX_KEY_DERIVATION_ROUNDS: u32 = 5_000_000;

/// The most safes in a PKCS#12 store, each of which may need a key of its own. Tools write two.
pub const MAX_KEYSTORE_SAFES: usize = 8;

/// The most keys and certificates in a PKCS#12 store.
pub const MAX_KEYSTORE_BAGS: usize = 4096;

/// The most certificates that are tried as a key's own, each at the cost of a signature. Tools mark the right one, or
/// put it first.
pub const MAX_CERTIFICATES_TRIED: usize = 64;

/// The most signers of one JAR, each of which costs a digest of the manifest and a check of a signature.
pub const MAX_JAR_SIGNERS: usize = 16;

/// The deepest nesting of open-ended ASN.1 values in a keystore or signature block.
pub const MAX_ASN1_DEPTH: usize = 32;

/// Deflate spends at least two bits on 258 bytes, so a header that claims a higher ratio is false.
pub(crate) const MAX_DEFLATE_RATIO: u64 = 1032;
