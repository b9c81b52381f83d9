//! The error that every reader and writer of this crate gives.

/// What is wrong with a dex file, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{problem} at offset {offset:#x}")]
pub struct Error {
    pub problem: &'static str,
    pub offset: usize,
}

impl Error {
    #[cold]
    pub fn new(problem: &'static str, offset: usize) -> Self {
        Self { problem, offset }
    }
}

pub type Result<T, E = Error> = std::result::Result<T, E>;
