//! What the checks found. Each kind has a stable code.

use serde::{Serialize, Serializer};

/// What a finding does to the patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// No working patch can be made.
    Fatal,
    /// The patch is refused unless the finding is waived.
    Error,
    /// The patch is made, but may not do all that was meant.
    Warning,
    /// For information.
    Note,
}

macro_rules! codes {
    ($($variant:ident $name:literal $level:ident $effect:literal $remedy:literal;)*) => {
        /// A kind of finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Code { $(#[doc = $effect] $variant,)* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name by which people and programs know it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub fn level(self) -> Level {
                match self { $(Self::$variant => Level::$level,)* }
            }

            /// What would happen on the device.
            pub fn effect(self) -> &'static str {
                match self { $(Self::$variant => $effect,)* }
            }

            pub fn remedy(self) -> &'static str {
                match self { $(Self::$variant => $remedy,)* }
            }
        }
    };
}

codes! {
    BaseIdMissing "base-id-missing" Fatal
        "The device matches a patch to its base by TINKER_ID, and rejects one without."
        "Build bases with the plugin and a tinkerId. If the installed app does have an id, give it as the config field TINKER_ID.";
    BaseIdDiffers "base-id-differs" Error
        "The device rejects a patch whose TINKER_ID is not that of the installed app."
        "Remove the config field TINKER_ID, or give the base that has this id.";
    SigningKeyDiffers "signing-key-differs" Error
        "The device rejects a patch that is not signed with the installed app's certificate."
        "Sign with the key that signed the base. After a key rotation, that is the oldest key.";
    RuntimeTooOld "runtime-too-old" Error
        "The base's release of Tinker cannot rebuild this dex from a diff."
        "Ship a full release with a newer Tinker, or waive this to send the whole dex.";
    RuntimeUnknown "runtime-unknown" Note
        "The patch is made to suit every release that can read the base's dex files, which can cost some bytes."
        "Name the release with --runtime or tinkerPatch.runtime.";
    RawDexTooOld "raw-dex-below-api-14" Error
        "Android before 4.0 loads a dex only from inside a zip."
        "Set dexMode to jar.";
    ManifestChanged "manifest-changed" Error
        "Android goes on using the installed manifest, so the patched code would run without this change."
        "Undo the change, or ship a full release.";
    VersionLowered "version-lowered" Error
        "The patch would take users back to older code."
        "Check that the base and the new APK are not swapped.";
    ComponentAdded "component-added" Error
        "Android knows only the installed components, so using this one would fail."
        "Do without it, or ship a full release.";
    LoaderChanged "loader-changed" Error
        "Loader classes run from the base before the patch is loaded, so the change would have no effect."
        "Undo the change, or move the code into a class that the loader does not use.";
    LoaderAdded "loader-added" Error
        "The base's loader has already run and does not know this class."
        "Give the class a name outside the loader patterns, or ship a full release.";
    DexNameClash "dex-name-clash" Fatal
        "The device keeps all patched dex files in one folder, and loads every classesN.dex as the app's own."
        "Rename the file, or take it out of the dex patterns.";
    DexSentWhole "dex-sent-whole" Note
        "The device gets this dex as a whole file."
        "None is needed.";
    AbiAdded "abi-added" Fatal
        "Android chose the app's ABI when it was installed, and would never load this library."
        "Build the fix for the base's ABIs.";
    ResourceIdMoved "resource-id-moved" Error
        "The system looks ids up in the installed APK, so notifications, widgets and the launcher would get another resource."
        "Build the fix with the base's ids: the plugin does so when it is given the base.";
    ResourceNotCovered "resource-not-covered" Error
        "The patched resources replace the base's, and hold only what a res pattern matches. This entry would be missing."
        "Add a res pattern that matches it.";
    EntryNameUnusable "entry-name-unusable" Fatal
        "The device would misread this name, or take it for a file of the patch itself."
        "Rename the file, or list it under ignoreChange.";
    NothingChanged "nothing-changed" Warning
        "The patch installs, and changes nothing."
        "Check that the new APK was built after the fix, and that the patterns cover it.";
    StaleOutput "stale-output" Warning
        "This file is from an earlier run, and does not hold this fix."
        "Delete it, or turn signing on to replace it.";
}

impl Serialize for Code {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Finding {
    pub code: Code,
    pub level: Level,
    /// The class, member, resource or entry concerned.
    pub subject: String,
    /// What was found.
    pub detail: String,
    /// What would happen on the device.
    pub effect: &'static str,
    pub remedy: &'static str,
    /// The setting that let an error pass.
    pub waived_by: Option<String>,
}

impl Finding {
    pub(crate) fn new(code: Code, subject: impl Into<String>, detail: impl Into<String>) -> Self {
        let (level, effect, remedy) = (code.level(), code.effect(), code.remedy());
        Self { code, level, subject: subject.into(), detail: detail.into(), effect, remedy, waived_by: None }
    }

    /// Whether it stops the patch.
    pub fn refuses(&self) -> bool {
        self.level <= Level::Error && self.waived_by.is_none()
    }
}
