//! Stores a finished build as a baseline.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::apks::{self, Apk};
use super::baseline::{DESCRIPTION, Description, FORMAT, Stored, StoredApk};
use super::manifest::BuiltId;
use super::{Message, PrepareError, Result, files};
use crate::ids::{IdSource, stable_ids};
use crate::replace;

const MAPPING: &str = "mapping.txt";
const IDS: &str = "stable-ids.txt";

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ArchiveBaseline {
    built_id: BuiltId,
    variant: String,
    /// AGP's output folder.
    apks: PathBuf,
    mapping: Option<PathBuf>,
    /// Holds a folder for each variant archived under this id.
    folder: PathBuf,
}

impl ArchiveBaseline {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let id = &self.built_id.tinker_id;
        if id.contains(',') || id.starts_with(char::is_whitespace) {
            return Err(PrepareError::UnnameableBaseline(id.clone()));
        }
        let apks = apks::built(&self.apks)?;
        apks.iter().try_for_each(|apk| apk.confirm_id(&self.built_id))?;

        fs::create_dir_all(&self.folder).map_err(files::cannot_write(&self.folder))?;
        let staging = tempfile::tempdir_in(&self.folder).map_err(files::cannot_write(&self.folder))?;
        let staged = staging.path().join(&self.variant);
        let description = self.write(&staged, &apks)?;

        let target = self.folder.join(&self.variant);
        let note = if target.exists() {
            confirm_same(&target, &description)?;
            format!("The baseline {id} is already in {}.", target.display())
        } else {
            // Fails, and replaces nothing, if another build has just archived the same id.
            replace::rename(&staged, &target).map_err(files::cannot_write(&target))?;
            format!("Archived the baseline {id} in {}. Keep it: patches need it.", target.display())
        };
        log.push(Message::Note(note));
        Ok(())
    }

    fn write(&self, folder: &Path, apks: &[Apk]) -> Result<Description> {
        fs::create_dir(folder).map_err(files::cannot_write(folder))?;
        let store = |name: &str, content: &[u8]| -> Result<Stored> {
            files::write_durably(&folder.join(name), content)?;
            Ok(Stored { file: name.into(), sha256: files::sha256(content) })
        };
        let store_apk = |apk: &Apk| {
            Ok(StoredApk {
                stored: store(&apk.name(), &files::read(&apk.path)?)?,
                split: apk.split.clone().unwrap_or_default(),
                version_code: apk.manifest.version_code,
                version_name: apk.manifest.version_name.clone(),
            })
        };
        let application_id = &apks[0].manifest.package;
        let description = Description {
            format: FORMAT,
            tinker_id: self.built_id.tinker_id.clone(),
            variant: self.variant.clone(),
            application_id: application_id.clone(),
            apks: apks.iter().map(store_apk).collect::<Result<_>>()?,
            mapping: self.mapping.as_deref().map(|path| store(MAPPING, &files::read(path)?)).transpose()?,
            ids: store(IDS, stable_ids(IdSource::Apk(&apks[0].path), application_id)?.as_bytes())?,
        };
        let json = serde_json::to_string_pretty(&description).map_err(files::malformed(folder))?;
        store(DESCRIPTION, (json + "\n").as_bytes())?;
        // Git on Windows would otherwise change the line ends, and with them the digests.
        store(".gitattributes", b"* -text\n")?;
        Ok(description)
    }
}

/// The APKs decide: the rest follows from them, and a later hotpatch may write it differently.
fn confirm_same(folder: &Path, new: &Description) -> Result<()> {
    let old = Description::read(folder)?;
    let digests = |baseline: &Description| {
        let mut digests: Vec<_> = baseline.apks.iter().map(|apk| apk.stored.sha256.clone()).collect();
        digests.sort();
        digests
    };
    if digests(&old) != digests(new) {
        return Err(PrepareError::BaselineExists { id: new.tinker_id.clone(), path: folder.into() });
    }
    old.files().try_for_each(|file| file.verified(folder).map(drop))
}
