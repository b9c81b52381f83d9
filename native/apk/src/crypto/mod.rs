//! The algorithms and encodings that keystores and signatures share.

pub mod asn1;
pub mod certificate;
pub mod hash;
pub mod key;
pub mod oid;
