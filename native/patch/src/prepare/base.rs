//! The releases that a variant's fix is for.

use std::path::{Path, PathBuf};

use hotpatch_app::apk::FLAVOR;
use hotpatch_meta::TINKER_ID;
use hotpatch_res::ResourceId;
use serde::Deserialize;

use super::apks::{self, Apk};
use super::baseline::{Baseline, Baselines};

use super::{PrepareError, Result};

const DEBUGGABLE: ResourceId = ResourceId(0x0101_000f);

/// What the build says about the base.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct BaseSetting {
    baselines: Baselines,
    /// An APK or a folder of them, used when no baseline is named.
    apks: Option<PathBuf>,
    /// Whether `apks` is the output folder of a variant that the script chose as the base.
    pub from_variant: bool,
}

/// One release.
pub struct Base {
    /// Never empty.
    pub apks: Vec<Apk>,
    pub baseline: Option<Baseline>,
}

impl BaseSetting {
    pub fn names_several(&self) -> bool {
        self.baselines.wanted.len() > 1
    }

    /// As [`Self::open`], with the APKs at `shipped` if a step after the build rewrote them.
    pub fn open_as_shipped(&self, shipped: Option<&Path>) -> Result<Vec<Base>> {
        let mut bases = self.open()?;
        if let Some(shipped) = shipped {
            bases.iter_mut().try_for_each(|base| base.replace_with_shipped(shipped))?;
        }
        Ok(bases)
    }

    /// At least one base.
    pub fn open(&self) -> Result<Vec<Base>> {
        if !self.baselines.wanted.is_empty() {
            let baselines = self.baselines.open()?;
            if baselines.is_empty() {
                return Err(self.baselines.none_for_this_variant());
            }
            let base = |baseline: Baseline| Ok(Base { apks: baseline.apks()?, baseline: Some(baseline) });
            return baselines.into_iter().map(base).collect();
        }
        let apks = match &self.apks {
            None => return Err(PrepareError::NoBase { variant: self.baselines.variant.clone() }),
            Some(folder) if self.from_variant => apks::built(folder)?,
            Some(path) => apks::given("tinkerPatch.oldApk", path)?,
        };
        Ok(vec![Base { apks, baseline: None }])
    }
}

impl Base {
    /// Takes the APKs at `path` in place of those that they were made from. The mapping stays.
    fn replace_with_shipped(&mut self, path: &Path) -> Result<()> {
        let shipped = apks::given("tinkerPatch.shippedApk", path)?;
        let id = |apk: &Apk| apk.manifest.meta_data(TINKER_ID);
        if let Some(stranger) = shipped.iter().find(|apk| !self.apks.iter().any(|built| id(built) == id(apk))) {
            return Err(PrepareError::ShippedOtherBuild { apk: stranger.path.clone(), base: self.label() });
        }
        self.apks = shipped;
        Ok(())
    }

    /// What messages call it.
    pub fn label(&self) -> String {
        self.baseline.as_ref().map_or_else(|| self.apks[0].name(), |baseline| baseline.description.tinker_id.clone())
    }
}

/// Flavors often share an application id and a tinker id, so a device would take one's patch for another.
pub fn confirm_same_variant(old: &Apk, new: &Apk) -> Result<()> {
    let flavor = |apk: &Apk| apk.manifest.meta_data(FLAVOR).map(|value| value.replacen('_', " ", 1));
    let kind = |apk: &Apk| {
        let debuggable = apk.manifest.application().and_then(|application| application.attribute(DEBUGGABLE));
        if debuggable.is_some_and(|attribute| attribute.value.data != 0) { "debuggable" } else { "not debuggable" }
    };
    let difference = match (flavor(old), flavor(new)) {
        (Some(old), Some(new)) if old != new => format!("it has the {old}, and the fix has the {new}"),
        _ if kind(old) != kind(new) => format!("it is {}, and the fix is {}", kind(old), kind(new)),
        _ => return Ok(()),
    };
    Err(PrepareError::OtherVariant { apk: old.path.clone(), difference })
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
