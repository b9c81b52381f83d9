//! Why a configuration cannot be read.

use std::io;
use std::path::{Path, PathBuf};

use hotpatch_res::{SourceXmlError, TextError};

/// Why a configuration file cannot be used. Each message is complete, and none holds a password.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    #[error("{}: cannot read the configuration: {cause}. Check the path", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{}: it is over {limit_mib} MiB, so it is no configuration file. Check the path", path.display())]
    TooLarge { path: PathBuf, limit_mib: u64 },
    #[error("{}: {cause}", path.display())]
    Encoding { path: PathBuf, cause: TextError },
    #[error("{}: {cause}. Make it well-formed XML; in a value, write & as &amp; and < as &lt;", path.display())]
    Xml { path: PathBuf, cause: SourceXmlError },
    #[error("{message}")]
    Setting { message: String, warnings: Vec<String> },
}

impl ConfigError {
    /// The warnings that came first. A misspelt setting is often why another is missing.
    pub fn warnings(&self) -> &[String] {
        match self {
            Self::Setting { warnings, .. } => warnings,
            _ => &[],
        }
    }
}

/// An error or a warning, before the file's name is put in front.
pub(super) struct Remark {
    line: Option<usize>,
    text: String,
}

impl Remark {
    pub fn at(line: usize, text: impl Into<String>) -> Self {
        Self { line: Some(line), text: text.into() }
    }

    pub fn general(text: impl Into<String>) -> Self {
        Self { line: None, text: text.into() }
    }

    pub fn in_file(&self, path: &Path) -> String {
        match self.line {
            Some(line) => format!("{}: line {line}: {}", path.display(), self.text),
            None => format!("{}: {}", path.display(), self.text),
        }
    }
}
