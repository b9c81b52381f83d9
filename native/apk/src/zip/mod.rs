//! The zip container, as far as Android uses it.
//!
//! The `zip` crate is not used for reading, because it passes over damage that must be refused, such as a directory
//! with more records than it declares, and its errors name no entry or offset. It is not used for writing, because it
//! sets other header fields, which would change the bytes of every patch.

mod archive;
mod compress;
mod directory;
mod write;

pub use archive::Archive;
pub use compress::{Effort, crc32, deflate};
pub use directory::Entry;
pub use write::{Packed, write_zip};

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const DIRECTORY_RECORD: &[u8] = b"PK\x01\x02";
const END_RECORD: &[u8] = b"PK\x05\x06";

const LOCAL_HEADER_SIZE: usize = 30;
const DIRECTORY_RECORD_SIZE: usize = 46;
const END_RECORD_SIZE: usize = 22;

const METHOD_STORED: u16 = 0;
const METHOD_DEFLATE: u16 = 8;
