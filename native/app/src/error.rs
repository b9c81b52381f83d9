//! Why a step could not do its work.

use std::io;
use std::path::PathBuf;

/// The message is complete: it names the file, the cause and the remedy.
#[derive(Debug, thiserror::Error)]

pub enum Error {
    #[error("{0}")]
    Setting(String),
    #[error(transparent)]
    Archive(#[from] hotpatch_apk::Error),
    #[error("{file} is not an APK: {reason}.")]
    NotApk { file: String, reason: &'static str },
    #[error("{file}: entry {entry:?} cannot be read: {cause}. Use the file as the Android build wrote it.")]
    Damaged { file: String, entry: String, cause: String },
    #[error("{file} is not a usable mapping: {cause}. Use mapping.txt as R8 or ProGuard wrote it.")]
    Mapping { file: String, cause: String },
    #[error("cannot make a diff of {entry:?}: {cause}")]
    Diff { entry: String, cause: String },

    #[error("the patch failed its own verification, so nothing was written: {0}. Please report this with both APKs.")]
    Unverified(String),

    /// An input is past one of the limits, or needs more memory than there is.
    #[error("{file}: {cause}.")]
    TooLarge { file: String, cause: String },
    #[error("cannot write {}: {cause}. Check that the folder is writable and that the disk has room.", path.display())]
    Write { path: PathBuf, cause: io::Error },
}

impl Error {
    pub fn damaged(file: &str, entry: &str, cause: impl ToString) -> Self {
        Self::Damaged { file: file.into(), entry: entry.into(), cause: cause.to_string() }
    }
}

pub type Result<T, E = Error> = std::result::Result<T, E>;
