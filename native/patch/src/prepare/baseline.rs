//! An archived release: a folder `<id>/<variant>` with its APKs, mapping and ids, and `baseline.json`.
//!
//! Every later release must open what this one stores. Add fields with defaults; never change or drop one.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::apks::Apk;
use super::{PrepareError, Result, files};

pub const DESCRIPTION: &str = "baseline.json";
pub const FORMAT: u32 = 1;

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Description {
    pub format: u32,
    pub tinker_id: String,
    pub variant: String,
    pub application_id: String,
    pub apks: Vec<StoredApk>,
    pub mapping: Option<Stored>,
    pub ids: Stored,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct StoredApk {
    #[serde(flatten)]
    pub stored: Stored,
    pub split: String,
    pub version_code: Option<u32>,
    pub version_name: Option<String>,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stored {
    pub file: String,
    pub sha256: String,
}

impl Stored {
    /// The file's path, once its content is known to be what was archived.
    pub fn verified(&self, folder: &Path) -> Result<PathBuf> {
        let path = folder.join(&self.file);
        if path.is_file() && files::sha256_of(&path)? == self.sha256 {
            Ok(path)
        } else {
            Err(PrepareError::BaselineDamaged { path })
        }
    }
}

impl Description {
    pub fn read(folder: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let path = folder.join(DESCRIPTION);
        let text = files::read_text(&path)?;
        let unreadable = |cause| files::malformed(&path)(format!("{cause}. Restore it from a backup"));
        let Header { format } = serde_json::from_str(&text).map_err(unreadable)?;
        if format > FORMAT {
            return Err(PrepareError::BaselineTooNew { path, format });
        }
        let description: Self = serde_json::from_str(&text).map_err(unreadable)?;
        if description.apks.is_empty() {
            return Err(files::malformed(&path)("it lists no APK. Restore it from a backup"));
        }
        Ok(description)
    }

    pub fn files(&self) -> impl Iterator<Item = &Stored> {
        self.apks.iter().map(|apk| &apk.stored).chain(&self.mapping).chain([&self.ids])
    }
}

/// The baselines that `-Pbaseline` names.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Baselines {
    pub variant: String,
    pub wanted: Vec<Wanted>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Wanted {
    id: String,
    /// Holds a folder for each variant archived under this id.
    folder: PathBuf,
}

pub struct Baseline {
    pub description: Description,
    folder: PathBuf,
}

impl Baselines {
    /// Those that this variant has. Flavors may have ids of their own, so one that only others have is passed over.
    pub fn open(&self) -> Result<Vec<Baseline>> {
        let mut found = Vec::new();
        for Wanted { id, folder } in &self.wanted {
            if variants_in(folder).is_empty() {
                return Err(unknown(id, folder));
            }
            let folder = folder.join(&self.variant);
            if !folder.exists() {
                continue;
            }
            let description = Description::read(&folder)?;
            if (&description.tinker_id, &description.variant) != (id, &self.variant) {
                let Description { tinker_id, variant, .. } = description;
                return Err(PrepareError::BaselineMisplaced { path: folder, id: tinker_id, variant });
            }
            found.push(Baseline { description, folder });
        }
        Ok(found)
    }

    pub fn none_for_this_variant(&self) -> PrepareError {
        let describe =
            |wanted: &Wanted| format!("{} is archived for {}", wanted.id, variants_in(&wanted.folder).join(", "));
        let archived = self.wanted.iter().map(describe).collect::<Vec<_>>().join("; ");
        PrepareError::BaselineOfOtherVariant { variant: self.variant.clone(), archived }
    }
}

impl Baseline {
    pub fn apks(&self) -> Result<Vec<Apk>> {
        let open = |apk: &StoredApk| Apk::open(&apk.stored.verified(&self.folder)?, Some(apk.split.clone()));
        self.description.apks.iter().map(open).collect()
    }

    pub fn mapping(&self) -> Result<Option<PathBuf>> {
        self.description.mapping.as_ref().map(|mapping| mapping.verified(&self.folder)).transpose()
    }

    /// The id in a form that is safe as a file name.
    pub fn folder_name(&self) -> String {
        self.folder.parent().map(files::name).unwrap_or_default()
    }
}

fn unknown(id: &str, folder: &Path) -> PrepareError {
    let root = folder.parent().unwrap_or(folder);
    let folders = files::list(root).unwrap_or_default();
    let id_of = |folder: &PathBuf| Some(Description::read(&folder.join(variants_in(folder).first()?)).ok()?.tinker_id);
    PrepareError::UnknownBaseline {
        id: id.into(),
        root: root.into(),
        known: folders.iter().filter_map(id_of).collect(),
    }
}

/// A name with a leading dot is an archive still being written.
fn variants_in(folder: &Path) -> Vec<String> {
    let paths = files::list(folder).unwrap_or_default();
    let names = paths.iter().filter(|path| path.is_dir()).map(|path| files::name(path));
    names.filter(|name| !name.starts_with('.')).collect()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// As the first release wrote it. Do not edit: a later format gets a sample of its own.
    const FORMAT_1: &str = r#"{
      "format": 1, "tinkerId": "1.0", "variant": "release", "applicationId": "ex.shop",
      "apks": [{ "file": "shop.apk", "sha256": "00", "split": "", "versionCode": 7, "versionName": null }],
      "mapping": { "file": "mapping.txt", "sha256": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" },
      "ids": { "file": "stable-ids.txt", "sha256": "00" }
    }"#;

    fn store(root: &Path, folder: &str, description: &str) {
        fs::create_dir_all(root.join(folder)).unwrap();
        fs::write(root.join(folder).join(DESCRIPTION), description).unwrap();
        fs::write(root.join(folder).join("mapping.txt"), "abc").unwrap();
    }

    fn open(root: &Path, variant: &str, id: &str) -> Result<Vec<Baseline>> {
        Baselines { variant: variant.into(), wanted: vec![Wanted { id: id.into(), folder: root.join(id) }] }.open()
    }

    #[test]
    fn format_1_opens_and_its_digests_are_checked() {
        let root = tempfile::tempdir().unwrap();
        store(root.path(), "1.0/release", FORMAT_1);
        let baseline = open(root.path(), "release", "1.0").unwrap().remove(0);
        let mapping = baseline.mapping().unwrap().unwrap();
        fs::write(mapping, "abd").unwrap();
        assert!(matches!(baseline.mapping(), Err(PrepareError::BaselineDamaged { .. })));
        assert!(matches!(baseline.apks(), Err(PrepareError::BaselineDamaged { .. })));
    }

    #[test]
    fn a_baseline_that_is_absent_moved_or_too_new_says_so() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path();
        store(root, "1.0/release", FORMAT_1);
        store(root, "1.0/paidRelease", FORMAT_1);
        store(root, "2.0/release", r#"{ "format": 2 }"#);
        let message = |variant, id| open(root, variant, id).err().unwrap().to_string();
        assert!(message("release", "1.1").contains("It holds: 1.0."));
        assert!(message("paidRelease", "1.0").contains("holds the variant release"));
        assert!(message("release", "2.0").contains("Upgrade hotpatch"));
        assert!(open(root, "debug", "1.0").unwrap().is_empty());
    }
}
