//! Why a job failed.

use std::io;
use std::path::PathBuf;

use crate::Report;

/// Why there is no patch. The message is complete: it names the file, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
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
    /// The checks found something that a patch cannot carry.
    #[error("{}", .0.text().trim_end())]
    Refused(Box<Report>),
    #[error("the patch failed its own verification, so nothing was written: {0}. Please report this with both APKs.")]
    Unverified(String),
    /// A device would not take the patch, or would not end up with the new APK.
    #[error("{patch} is rejected: {reason}.")]
    Rejected { patch: String, reason: String },
    /// A folder of published patches cannot be used as it is.
    #[error("{}: {cause}.", path.display())]
    Published { path: PathBuf, cause: String },
    /// An input is past one of the limits, or needs more memory than there is.
    #[error("{file}: {cause}.")]
    TooLarge { file: String, cause: String },
    #[error("cannot write {}: {cause}. {}.", path.display(), write_remedy(cause))]
    Write { path: PathBuf, cause: io::Error },
}

fn write_remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::ResourceBusy => "Close the program that has it open, and run again",
        _ => "Check that the folder is writable and that the disk has room",
    }
}

impl Error {
    /// Whether the request itself is at fault, rather than the content of the files that it names.
    pub fn is_bad_setting(&self) -> bool {
        matches!(self, Self::Setting(_))
    }
}

impl From<hotpatch_app::Error> for Error {
    fn from(error: hotpatch_app::Error) -> Self {
        use hotpatch_app::Error as Step;
        match error {
            Step::Setting(message) => Self::Setting(message),
            Step::Archive(error) => Self::Archive(error),
            Step::NotApk { file, reason } => Self::NotApk { file, reason },
            Step::Damaged { file, entry, cause } => Self::Damaged { file, entry, cause },
            Step::Mapping { file, cause } => Self::Mapping { file, cause },
            Step::Diff { entry, cause } => Self::Diff { entry, cause },
            Step::Unverified(reason) => Self::Unverified(reason),
            Step::TooLarge { file, cause } => Self::TooLarge { file, cause },
            Step::Write { path, cause } => Self::Write { path, cause },
        }
    }
}

pub type Result<T, E = Error> = std::result::Result<T, E>;
