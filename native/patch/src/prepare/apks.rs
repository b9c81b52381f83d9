//! Finds the APKs that a setting names, and reads what identifies them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use hotpatch_apk::Archive;
use hotpatch_meta::TINKER_ID;
use hotpatch_res::{Manifest, Table};
use serde::Deserialize;

use super::manifest::BuiltId;
use super::{PrepareError, Result, files};

/// One APK of a build.
#[derive(Clone, Debug)]
pub struct Apk {
    pub path: PathBuf,
    pub manifest: Manifest,
    /// The folders under `lib`.
    pub abis: BTreeSet<String>,
    /// Which of a variant's outputs this is, where known: `arm64-v8a`, `universal`, or empty without splits.
    pub split: Option<String>,
}

impl Apk {
    pub fn open(path: &Path, split: Option<String>) -> Result<Self> {
        let bundle = || PrepareError::Bundle { path: path.into() };
        if has_extension(path, "aab") {
            return Err(bundle());
        }
        let archive = Archive::open(path)?;
        if archive.entry("base/manifest/AndroidManifest.xml").is_some() {
            return Err(bundle());
        }
        let entry =
            archive.entry("AndroidManifest.xml").ok_or_else(|| PrepareError::NoManifest { path: path.into() })?;
        let manifest = Manifest::parse(&archive.read(entry)?).map_err(files::malformed(path))?;
        let abi_of = |name: &str| Some(name.strip_prefix("lib/")?.split_once('/')?.0.to_owned());
        let abis = archive.entries().iter().filter_map(|entry| abi_of(&entry.name)).collect();
        Ok(Self { path: path.into(), manifest, abis, split })
    }

    pub fn name(&self) -> String {
        files::name(&self.path)
    }

    /// Makes sure that the id which the build set reached the APK.
    pub fn confirm_id(&self, id: &BuiltId) -> Result<()> {
        let expected = id.in_manifest(self.split.as_deref().unwrap_or_default())?;
        match self.manifest.meta_data(TINKER_ID) {
            Some(found) if found == expected => Ok(()),
            found => Err(PrepareError::IdLost { apk: self.path.clone(), expected, found }),
        }
    }
}

/// The APK at `path`, or those directly inside it. `setting` is what errors call the path.
pub fn given(setting: &'static str, path: &Path) -> Result<Vec<Apk>> {
    if !path.exists() {
        return Err(PrepareError::Missing { setting, path: path.into() });
    }
    if !path.is_dir() {
        return Ok(vec![Apk::open(path, None)?]);
    }
    let found: Vec<_> = files::list(path)?.into_iter().filter(|file| has_extension(file, "apk")).collect();
    if found.is_empty() {
        return Err(PrepareError::EmptyFolder { setting, path: path.into() });
    }
    found.iter().map(|file| Apk::open(file, None)).collect()
}

/// The APKs that AGP says it wrote to `folder`, which may hold others too.
pub fn built(folder: &Path) -> Result<Vec<Apk>> {
    outputs(folder)?.into_iter().map(|(path, split)| Apk::open(&path, Some(split))).collect()
}

/// The files that an AGP task wrote to `folder`, each with its split. Never empty.
pub fn outputs(folder: &Path) -> Result<Vec<(PathBuf, String)>> {
    let listing = folder.join("output-metadata.json");
    let outputs: Outputs = serde_json::from_slice(&files::read(&listing)?).map_err(files::malformed(&listing))?;
    if outputs.elements.is_empty() {
        return Err(files::malformed(&listing)("it lists no APK. Enable at least one output of the variant"));
    }
    Ok(outputs.elements.iter().map(|output| (folder.join(&output.output_file), output.split())).collect())
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

#[derive(Deserialize)]
struct Outputs {
    elements: Vec<Output>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Output {
    r#type: String,
    filters: Vec<Filter>,
    output_file: String,
}

#[derive(Deserialize)]
struct Filter {
    value: String,
}

impl Output {
    fn split(&self) -> String {
        if self.r#type == "UNIVERSAL" {
            return "universal".into();
        }
        let mut values: Vec<_> = self.filters.iter().map(|filter| filter.value.as_str()).collect();
        values.sort_unstable();
        values.join("_")
    }
}

/// A build script's question about an APK.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ManifestValue {
    apk: PathBuf,
    field: Field,
    /// For [`Field::MetaData`].
    #[serde(default)]
    name: String,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
enum Field {
    VersionCode,
    VersionName,
    MinSdk,
    MetaData,
}

impl ManifestValue {
    pub fn run(&self) -> Result<Option<String>> {
        let apk = given("the path that packageConfig reads", &self.apk)?.swap_remove(0);
        let manifest = with_references_resolved(&apk)?;
        Ok(match self.field {
            Field::VersionCode => manifest.version_code.map(|code| code.to_string()),
            Field::VersionName => manifest.version_name,
            Field::MinSdk => Some(manifest.min_sdk.to_string()),
            Field::MetaData => Some(
                manifest
                    .meta_data(&self.name)
                    .ok_or_else(|| PrepareError::NoMetaData { apk: apk.path, name: self.name.clone() })?,
            ),
        })
    }
}

fn with_references_resolved(apk: &Apk) -> Result<Manifest> {
    let archive = Archive::open(&apk.path)?;
    let (Some(manifest), Some(table)) = (archive.entry("AndroidManifest.xml"), archive.entry("resources.arsc")) else {
        return Ok(apk.manifest.clone());
    };
    let table = archive.read(table)?;
    let table = Table::parse(&table).map_err(files::malformed(&apk.path))?;
    Manifest::parse_with_table(&archive.read(manifest)?, &table).map_err(files::malformed(&apk.path))
}
