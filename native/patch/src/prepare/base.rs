//! The release that a variant's fix is for.

use std::path::PathBuf;

use serde::Deserialize;

use super::apks::{self, Apk};
use super::{PrepareError, Result};

/// What the build says about the base.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct BaseSetting {
    /// The variant being built.
    variant: String,
    /// An APK or a folder of them.
    apks: Option<PathBuf>,
    /// Whether `apks` is the output folder of another variant.
    from_variant: bool,
}

impl BaseSetting {
    pub fn open(&self) -> Result<Vec<Apk>> {
        match &self.apks {
            None => Err(PrepareError::NoBase { variant: self.variant.clone() }),
            Some(folder) if self.from_variant => apks::built(folder),
            Some(path) => apks::given("tinkerPatch.oldApk", path),
        }
    }
}

/// Fails if a patch could not be made for want of a base.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CheckBase {
    base: BaseSetting,
}

impl CheckBase {
    pub fn run(&self) -> Result<()> {
        self.base.open().map(drop)
    }
}
