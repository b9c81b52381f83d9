//! Prepares a fresh R8 build, so that fixes to it can take effect without a restart. See docs/live.md.

use std::path::{Path, PathBuf};

use hotpatch_app::code::{Classes, OriginalNames};
use hotpatch_app::loader::Loader;
use serde::Deserialize;

use crate::{Result, r8_output};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
#[non_exhaustive]
pub struct LiveSettings {
    /// In their original names. Each includes the packages below it.
    pub packages: Vec<String>,
    /// R8's, unless it renamed nothing.
    pub mapping: Option<PathBuf>,
    /// The one that the manifest names.
    pub application_class: String,
    /// The patterns of `dex.loader`.
    pub loader: Vec<String>,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LiveBuild {
    /// How many can be redirected.
    pub methods: usize,
    /// Those of the settings in which no class lies.
    pub empty_packages: Vec<String>,
}

/// Rewrites the `classesN.dex` files of a folder, and may add to them. The app must hold `runtime/live`.
pub fn prepare_live(dex_folder: &Path, settings: &LiveSettings) -> Result<LiveBuild> {
    let files = r8_output::read(dex_folder)?;
    let loader =
        Loader::new(&Classes::new(files.iter().collect()), Some(&settings.application_class), &settings.loader);
    let names = OriginalNames::new(settings.mapping.as_deref());
    let prepared = hotpatch_transform::prepare_live(&files, &loader, &names, &settings.packages)?;
    r8_output::write(dex_folder, &prepared.files)?;
    Ok(LiveBuild { methods: prepared.methods, empty_packages: prepared.empty_packages })
}
