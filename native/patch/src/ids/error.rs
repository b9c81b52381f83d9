//! Why ids cannot be pinned.

use std::io;
use std::path::PathBuf;

use hotpatch_res::ResourceId;

/// Why the base's ids cannot be pinned. Each message is complete.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum IdsError {
    #[error("{0:?} is not an application id. Give one such as com.example.app")]
    Package(String),
    #[error("{}: cannot read it: {cause}. Check the path and its permissions", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error(transparent)]
    Apk(#[from] hotpatch_apk::Error),
    #[error("{}: it has no AndroidManifest.xml, so it is not an APK. Give the APK that was released", path.display())]
    NotAnApk { path: PathBuf },
    #[error("{}: resources.arsc is damaged: {cause}. Give an intact copy of the released APK", path.display())]
    Table { path: PathBuf, cause: hotpatch_res::Error },
    #[error("{}: {problem}", path.display())]
    Malformed { path: PathBuf, problem: String },
    #[error("{}: it lists no resource. Give the R.txt of the base's build, or the base APK", path.display())]
    NoSymbols { path: PathBuf },
    #[error(
        "{}: line {line} has the id {id}, which no app's resource has; a library's R.txt holds only placeholders. \
         Give the app module's R.txt, or the base APK",
        path.display()
    )]
    Placeholder { path: PathBuf, line: usize, id: ResourceId },
    #[error(
        "{}: R.txt writes dots as underscores, so the real name of {field} is unknown. \
         Give the build's resource folders too, or the base APK",
        path.display()
    )]
    NoResourceDirs { path: PathBuf, field: String },
    #[error(
        "{}: {field} could stand for {}. Give the base APK in place of R.txt, or rename the new resource",
        path.display(), candidates.join(" or ")
    )]
    Ambiguous { path: PathBuf, field: String, candidates: Vec<String> },
    #[error(
        "{}: aapt2 cannot have compiled a resource named {name:?}. If a tool obfuscated the base's resources, \
         give the APK from before that step, or its R.txt",
        path.display()
    )]
    UnusableName { path: PathBuf, name: String },
    #[error(
        "{}: {name} is both {first} and {second}. Give the R.txt or APK of one build, \
         from before any obfuscation of resource names",
        path.display()
    )]
    NameTwice { path: PathBuf, name: String, first: ResourceId, second: ResourceId },
    #[error("{}: {id} is both {first} and {second}. Give the unedited R.txt or APK of one build", path.display())]
    IdTwice { path: PathBuf, id: ResourceId, first: String, second: String },
    #[error("{}: it fixes {name} at {own}, but the base has {base}. Correct or remove that <public>", path.display())]
    OwnPublic { path: PathBuf, name: String, own: ResourceId, base: ResourceId },
    #[error("no id is left for {name} above those of the base. Remove it from the fix, or make a full release")]
    Exhausted { name: String },
    #[error(
        "{}: it is not an id file from hotpatch, and would be overwritten. Rename it, or choose another output folder",
        path.display()
    )]
    ForeignFile { path: PathBuf },
    #[error(transparent)]
    Write(Box<crate::Error>),
}

impl IdsError {
    pub(super) fn malformed(path: impl Into<PathBuf>, problem: impl ToString) -> Self {
        Self::Malformed { path: path.into(), problem: problem.to_string() }
    }

    pub(super) fn unreadable(path: impl Into<PathBuf>, cause: io::Error) -> Self {
        Self::Unreadable { path: path.into(), cause }
    }
}
