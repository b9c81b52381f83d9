//! What the caller asks for. The Gradle DSL, the flags and `tinker_config.xml` all become a [`Request`].

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::Deserialize;

/// One patch to make. In JSON the names are camel case, and every field has a default.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Request {
    /// The base: the APK that users have installed.
    pub old_apk: PathBuf,
    /// The fixed APK.
    pub new_apk: PathBuf,
    /// Where the patches go. Other files in it are left alone.
    pub output_dir: PathBuf,
    /// Put before each patch's file name, as in `app-release-patch_signed.apk`.
    pub output_prefix: String,
    /// The Tinker release inside the base, such as `1.9.14.16`. Overrides what the base says.
    pub runtime: Option<String>,
    /// R8's mapping of the base, for original names in findings.
    pub old_mapping: Option<PathBuf>,
    /// R8's mapping of the new APK.
    pub new_mapping: Option<PathBuf>,
    pub ignore_warning: bool,
    /// Errors to let pass, one by one.
    pub waivers: Vec<Waiver>,
    pub allow_loader_in_any_dex: bool,
    pub remove_loader_for_all_dex: bool,
    pub is_protected_app: bool,
    pub support_hotplug_component: bool,
    pub dex: DexSettings,
    pub lib: LibSettings,
    pub res: ResSettings,
    /// Pairs for `package_meta.txt`.
    pub package_fields: BTreeMap<String, String>,
    /// A Huawei Ark compiler patch, embedded if the file exists.
    pub ark_hot_patch: Option<PathBuf>,
    /// Replaces bsdiff for libraries and large resources.
    pub custom_diff: Option<CustomDiff>,
    /// Without it only the unsigned patch is written.
    pub signing: Option<Signing>,
    /// Leaves out `patch_signed_7zip.apk`, whose compression takes most of a large patch's time.
    pub skip_seven_zip: bool,
    /// The most that the patch to ship may weigh, such as `4096` or `300 KB`.
    pub max_patch_size: Option<String>,
    /// Makes and verifies the patch, and writes nothing.
    pub dry_run: bool,
    /// Writes only the patches, and leaves the list of changes empty.
    pub skip_reports: bool,
    /// Put before the names of the reports and logs.
    pub report_prefix: String,
    /// Refuses an overlay, and does not merely warn, if the base lacks the library that loads it.
    pub needs_overlay_runtime: bool,
}

/// Further settings for a patch. Unlike a [`Request`], it can gain fields without breaking a caller.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Sends the fix's code with the names and the line tables that its compiler gave it.
    pub skip_alignment: bool,
    /// Refuses a fix that cannot take effect without a restart.
    pub require_live: bool,
    /// Lets an overlay with a package id of its own load on Android 4.4.
    pub overlay_on_android_4: bool,
}

/// Lets one finding pass.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    /// A finding's code, such as `loader-changed`.
    pub code: String,
    pub subject: String,
}

/// How the device stores a rebuilt dex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DexMode {
    Raw,
    #[default]
    Jar,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct DexSettings {
    pub mode: DexMode,
    /// Entries that hold code.
    pub pattern: Vec<String>,
    /// Classes that run before the patch loads, besides Tinker's own and the manifest's application class.
    pub loader: Vec<String>,
    /// Loader classes whose changes are tolerated.
    pub ignore_warning_loader: Vec<String>,
}

impl Default for DexSettings {
    fn default() -> Self {
        Self {
            mode: DexMode::default(),
            pattern: vec!["classes*.dex".into()],
            loader: Vec::new(),
            ignore_warning_loader: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct LibSettings {
    /// Entries that are native libraries.
    pub pattern: Vec<String>,
    /// Libraries that travel whole, because applying a diff would need too much memory on the device.
    pub send_whole: Vec<String>,
}

impl Default for LibSettings {
    fn default() -> Self {
        Self { pattern: vec!["lib/*/*.so".into()], send_whole: Vec::new() }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct ResSettings {
    /// Entries that make up the resource archive on the device.
    pub pattern: Vec<String>,
    /// Entries that stay as the base has them.
    pub ignore_change: Vec<String>,
    /// Entries exempt from the check on animations.
    pub ignore_change_warning: Vec<String>,
    /// In KiB. Only a larger entry goes through a custom diff command.
    pub large_mod_size: i64,
    pub mode: ResourceMode,
    /// Such as `0x66` or `102`. The default, `0x7f`, keeps every id.
    pub overlay_package_id: Option<String>,
    /// Patterns of resources, such as `drawable/ic_*`, that must not get a new id.
    pub overlay_keep_ids: Vec<String>,
}

/// How changed resources reach the app.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ResourceMode {
    /// The device rebuilds an archive of all resources.
    #[default]
    Full,
    /// The device loads the changed ones beside the installed APK.
    Overlay,
}

impl FromStr for ResourceMode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "full" => Ok(Self::Full),
            "overlay" => Ok(Self::Overlay),
            _ => Err(format!("the resource mode is {text:?}. Give full or overlay")),
        }
    }
}

impl Default for ResSettings {
    fn default() -> Self {
        Self {
            pattern: ["res/*", "r/*", "assets/*", "resources.arsc", "AndroidManifest.xml"].map(String::from).into(),
            ignore_change: Vec::new(),
            ignore_change_warning: Vec::new(),
            large_mod_size: 100,
            mode: ResourceMode::Full,
            overlay_package_id: None,
            overlay_keep_ids: Vec::new(),
        }
    }
}

/// An external diff command. The old, new and output paths follow its arguments.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct CustomDiff {
    pub command: String,
    pub arguments: String,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Signing {
    pub store_file: PathBuf,
    pub store_password: Password,
    pub key_alias: String,
    pub key_password: Password,
}

/// Text that cannot be printed by accident.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Password(pub String);

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<password>")
    }
}
