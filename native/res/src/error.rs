//! The error that a damaged resource table or compiled XML file gives.

/// Damage in a binary resource file. The caller adds the file's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("bad {structure} at offset {offset:#x}: {problem}")]
pub struct Error {
    pub structure: &'static str,
    /// From the start of the file.
    pub offset: usize,
    pub problem: String,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;
