//! Chooses where a build's pinned resource ids come from.

use std::path::PathBuf;

use serde::Deserialize;

use super::base::BaseSetting;
use super::{Message, PrepareError, Result, files};
use crate::ids::{IdSource, stable_ids};

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct PinIds {
    base: BaseSetting,
    /// The base's `R.txt`.
    symbols: Option<PathBuf>,
    /// The `res` folders of this build and its libraries, for the real names behind `symbols`.
    resource_dirs: Vec<PathBuf>,
    application_id: String,
    /// Whether the script gives aapt2 a `--stable-ids` of its own.
    has_own_stable_ids: bool,
    /// Empty when there is nothing to pin.
    output: PathBuf,
}

impl PinIds {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        files::write(&self.output, self.ids(log)?)
    }

    fn ids(&self, log: &mut Vec<Message>) -> Result<String> {
        if self.has_own_stable_ids {
            log.push(Message::Note("Resource ids are pinned by the build script's own --stable-ids.".into()));
            return Ok(String::new());
        }
        match self.base.open() {
            // The splits of one build share their ids.
            Ok(apks) => return Ok(stable_ids(IdSource::Apk(&apks[0].path), &self.application_id)?),
            // The base itself is built with the script that names it.
            Err(PrepareError::Missing { path, .. } | PrepareError::EmptyFolder { path, .. }) => {
                log.push(Message::Note(format!("oldApk pins no resource ids: there is no APK at {}.", path.display())));
            }
            Err(PrepareError::NoBase { .. }) => {}
            Err(error) => return Err(error),
        }
        let Some(file) = files::usable("applyResourceMapping", self.symbols.as_deref(), log) else {
            return Ok(String::new());
        };
        Ok(stable_ids(IdSource::RTxt { file, resource_dirs: &self.resource_dirs }, &self.application_id)?)
    }
}
