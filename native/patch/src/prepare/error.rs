//! What can go wrong. Each message is whole: the file or setting, the cause and the remedy.

use std::io;
use std::path::PathBuf;

use crate::ids::IdsError;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PrepareError {
    #[error("cannot read {}: {cause}. Check the path, and that it is readable.", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("cannot write {}: {cause}. Check that the folder is writable and the disk has room.", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("{} is not usable: {cause}.", path.display())]
    Malformed { path: PathBuf, cause: String },
    #[error(transparent)]
    Apk(#[from] hotpatch_apk::Error),
    #[error(transparent)]
    Ids(#[from] IdsError),
    #[error(transparent)]
    Patch(#[from] Box<crate::Error>),

    #[error(
        "tinkerId is not set. Give each release its own, such as its version or commit: \
         tinkerPatch {{ buildConfig {{ tinkerId = '1.0.0' }} }}"
    )]
    NoTinkerId,
    #[error(
        "Automatic wiring needs minSdk 21, and this app has {0}. So do live fixes and updates. Raise it, or do \
         without them and wire Tinker yourself, as hotpatch's docs/manual-wiring.md describes."
    )]
    TooOldToWire(u32),
    #[error(
        "updates.url starts with http:, which Android forbids this app to use. Give an https: address, or allow \
         cleartext traffic in the manifest."
    )]
    CleartextBlocked,
    #[error("tinkerId {0:?} has a control character or ends in a space. Remove it, for example with trim().")]
    BadTinkerId(String),
    #[error(
        "{} has {}, but this build set TINKER_ID to {expected:?}. Remove the step that changes the manifest afterwards.",
        apk.display(),
        found.as_ref().map_or("no TINKER_ID".into(), |id| format!("the TINKER_ID {id:?}"))
    )]
    IdLost { apk: PathBuf, expected: String, found: Option<String> },
    #[error("dex.loader has {0:?}, which is not a class pattern. Write it as com.example.Name or com.example.*")]
    BadLoader(String),
    #[error("dex.dexMode is {0:?}. Set it to \"jar\" or \"raw\".")]
    BadDexMode(String),

    #[error(
        "there is no base to patch for {variant}. Name an archived release with --baseline=<id> or -Pbaseline=<id>, \
         or set tinkerPatch.oldApk to the APK that users have installed."
    )]
    NoBase { variant: String },
    #[error("{} does not exist. Set {setting} to an APK, or to a folder of them.", path.display())]
    Missing { setting: &'static str, path: PathBuf },
    #[error("{} holds no APK. Set {setting} to an APK, or to the folder that directly holds them.", path.display())]
    EmptyFolder { setting: &'static str, path: PathBuf },
    #[error(
        "{} is an app bundle. A patch rebuilds the files of one installed APK, and a store makes different APKs \
         from a bundle for each device. Use the APK that users have installed.",
        path.display()
    )]
    Bundle { path: PathBuf },
    #[error("{} has no AndroidManifest.xml, so it is not an APK. Check the path.", path.display())]
    NoManifest { path: PathBuf },
    #[error("{} has no meta-data called {name:?} in its application element. Check the name.", apk.display())]
    NoMetaData { apk: PathBuf, name: String },
    #[error(
        "the old and new APKs do not pair up. Old ones without a partner: [{}]. New ones without a partner: [{}]. \
         Give the two APKs of each pair the same file name.",
        old.join(", "),
        new.join(", ")
    )]
    Unpaired { old: Vec<String>, new: Vec<String> },
    #[error(
        "{} belongs to another variant: {difference}. Give each variant its own base, with -Pbaseline or with \
         tinkerPatch {{ variant('name') {{ oldApk = ... }} }}.",
        apk.display()
    )]
    OtherVariant { apk: PathBuf, difference: String },
    #[error(
        "{} has another TINKER_ID than the base {base}, so it was not made from it. Name one base, and set \
         tinkerPatch.shippedApk to the APK that users have of that release.",
        apk.display()
    )]
    ShippedOtherBuild { apk: PathBuf, base: String },

    #[error(
        "there is no baseline {id:?} in {}. It holds: {}. Check the id, and that the folder is on this machine.",
        root.display(),
        if known.is_empty() { "nothing".into() } else { known.join(", ") }
    )]
    UnknownBaseline { id: String, root: PathBuf, known: Vec<String> },
    #[error("the baseline belongs to another variant than {variant}: {archived}. Name one archived for {variant}.")]
    BaselineOfOtherVariant { variant: String, archived: String },
    #[error("{} holds the variant {variant} of the baseline {id:?}. Move it back to its own folder.", path.display())]
    BaselineMisplaced { path: PathBuf, id: String, variant: String },
    #[error("{} is missing or has changed since it was archived. Restore it from a backup.", path.display())]
    BaselineDamaged { path: PathBuf },
    #[error("{} has format {format}, which a later release wrote. Upgrade hotpatch.", path.display())]
    BaselineTooNew { path: PathBuf, format: u32 },
    #[error(
        "{} already holds a different build with the id {id:?}, and is left as it is. Give this build a new \
         tinkerId. If the archived build never shipped, you can delete that folder instead.",
        path.display()
    )]
    BaselineExists { id: String, path: PathBuf },
    #[error("-Pbaseline could not name {0:?}, as it splits at commas and trims spaces. Change tinkerId.")]
    UnnameableBaseline(String),
    #[error(
        "one build cannot patch both {} and {}: {conflict}. Run the task once for each. Releases can be patched \
         together if the later one was built with -Pbaseline=<the earlier>.",
        bases[0],
        bases[1]
    )]
    BasesDisagree { bases: [String; 2], conflict: String },
}
