//! Publishes a variant's patches, and changes what its bases are offered.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::base::BaseSetting;
use super::{Message, PrepareError, Result, files};
use crate::publish::{self, Publication, Share, Target, base_id};
use crate::request::Signing;
use crate::{Error, Report};

/// What a run of [`super::MakePatches`] made, in a form that another checkout can use.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct MadePatch {
    base_sha256: String,
    /// The file to ship, below the output folder.
    patch: PathBuf,
}

impl MadePatch {
    pub fn of(base: &Path, report: &Report, folder: &Path) -> Result<Option<Self>> {
        let Some(patch) = report.outputs.last().and_then(|it| it.path.strip_prefix(folder).ok()) else {
            return Ok(None);
        };
        let patch = patch.to_string_lossy().replace(MAIN_SEPARATOR, "/").into();
        Ok(Some(Self { base_sha256: files::sha256_of(base)?, patch }))
    }
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct PublishPatches {
    base: BaseSetting,
    shipped_apks: Option<PathBuf>,
    /// The output folder of [`super::MakePatches`], and its list of what it made.
    patches: PathBuf,
    made: PathBuf,
    root: PathBuf,
    share: String,
    signing: Signing,
    runtime: Option<String>,
}

impl PublishPatches {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let made: Vec<MadePatch> =
            serde_json::from_slice(&files::read(&self.made)?).map_err(files::malformed(&self.made))?;
        let mut publications = Vec::new();
        for base in self.base.open_as_shipped(self.shipped_apks.as_deref())?.into_iter().flat_map(|it| it.apks) {
            let digest = files::sha256_of(&base.path)?;
            for made in made.iter().filter(|it| it.base_sha256 == digest) {
                publications.push(Publication {
                    base: base.path.clone(),
                    patch: self.patches.join(&made.patch),
                    root: self.root.clone(),
                    share: share(&self.share)?,
                    signing: self.signing.clone(),
                    runtime: self.runtime.clone(),
                });
            }
        }
        if publications.len() != made.len() {
            return Err(files::malformed(&self.made)("it names another base. Run the patch task again"));
        }
        for publication in publications {
            log.push(Message::Note(publish::publish(&publication).map_err(Box::new)?.text().trim_end().into()));
        }
        log.push(copy_reminder(&self.root));
        Ok(())
    }
}

/// A rollout if it has a share, and otherwise a withdrawal.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ChangeOffers {
    base: BaseSetting,
    root: PathBuf,
    patch: Option<String>,
    share: Option<String>,
    signing: Signing,
}

impl ChangeOffers {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let share = self.share.as_deref().map(share).transpose()?;
        let apks = self.base.open()?.into_iter().flat_map(|base| base.apks);
        let targets = apks.map(|apk| Target {
            root: self.root.clone(),
            base: base_id(&apk.manifest).unwrap_or_default(),
            application: Some(apk.manifest.package),
            patch: self.patch.clone(),
            signing: self.signing.clone(),
        });
        // One base that has no such patch must not keep a bad one on the others.
        let mut first_error = None;
        for target in targets {
            match share.map_or_else(|| publish::withdraw(&target), |share| publish::rollout(&target, share)) {
                Ok(change) => log.push(Message::Note(change.text().trim_end().into())),
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        log.push(copy_reminder(&self.root));
        first_error.map_or(Ok(()), |error| Err(Box::new(error).into()))
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShowOffers {
    root: PathBuf,
}

impl ShowOffers {
    pub fn run(&self) -> Result<String> {
        Ok(publish::status(&self.root).map_err(Box::new)?.text())
    }
}

fn share(text: &str) -> Result<Share> {
    text.parse().map_err(|cause: String| PrepareError::Patch(Box::new(Error::Setting(cause + "."))))
}

fn copy_reminder(root: &Path) -> Message {
    Message::Note(format!("Phones see this once {} is on your server.", root.display()))
}
