//! Makes one patch for each APK of a variant.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::apks::{self, Apk};
use super::base::{Base, BaseSetting, confirm_same_variant};
use super::features::DynamicFeatures;
use super::manifest::BuiltId;
use super::pairing::pair;
use super::shipping::MadePatch;
use super::{Message, PrepareError, Result, files};
use crate::make::make_patch_knowing;
use crate::request::DexMode;
use crate::{Options, Request};

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct MakePatches {
    base: BaseSetting,
    /// The base as users have it, if a step after the build rewrote it.
    shipped_apks: Option<PathBuf>,
    new_apks: PathBuf,
    /// The id that this build gave `new_apks`. Absent if they are ready-made.
    built_id: Option<BuiltId>,
    /// What all the patches have in common.
    request: Request,
    #[serde(default)]
    options: Options,
    #[serde(default)]
    dynamic_features: DynamicFeatures,
    dex_mode: String,
    resource_mode: String,
    /// More package fields, by the file name of the new APK.
    apk_fields: BTreeMap<String, BTreeMap<String, String>>,
    /// Lists what the last run wrote, relative to the output folder.
    written: PathBuf,
    /// Receives each patch with its base, for [`super::PublishPatches`].
    made: Option<PathBuf>,
    /// Whether to remove what the last run wrote and this one does not, lest it be shipped by mistake.
    remove_stale: bool,
}

impl MakePatches {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let mut written = Vec::new();
        let outcome = self.make(&mut written, log);
        if outcome.is_err() {
            self.warn_of_earlier_patches(&written, log);
        }
        outcome.and_then(|()| self.record(&written))
    }

    fn make(&self, written: &mut Vec<PathBuf>, log: &mut Vec<Message>) -> Result<()> {
        let (bases, new) = (self.base.open_as_shipped(self.shipped_apks.as_deref())?, self.open_new()?);
        let mut requests = Vec::new();
        for base in &bases {
            let pairs = pair(&base.apks, &new)?;
            for &(old, new) in &pairs {
                self.check_variant(old, new, log)?;
                let request = self.request_for(base, old, new)?;
                // The reports of splits share a folder.
                let report_prefix = if pairs.len() > 1 { request.output_prefix.clone() } else { String::new() };
                requests.push(Request { report_prefix, ..request });
            }
        }
        let mut made = Vec::new();
        for request in requests {
            let report = make_patch_knowing(&request, &self.options, &self.dynamic_features.findings(), &mut |_| {})
                .map_err(Box::new)?;
            log.push(Message::Note(report.text().trim_end().into()));
            if self.made.is_some() {
                made.extend(MadePatch::of(&request.old_apk, &report, &self.request.output_dir)?);
            }
            written.extend(report.outputs.into_iter().map(|output| output.path).chain(report.companions));
        }
        self.made
            .iter()
            .try_for_each(|path| files::write(path, serde_json::to_vec(&made).map_err(files::malformed(path))?))
    }

    /// A failed run deletes nothing, so an earlier fix's patch still lies where this one's is expected.
    fn warn_of_earlier_patches(&self, written: &[PathBuf], log: &mut Vec<Message>) {
        let listed = fs::read_to_string(&self.written).unwrap_or_default();
        let mut earlier = listed.lines().map(|name| self.request.output_dir.join(name));
        if earlier.any(|path| path.is_file() && !written.contains(&path)) {
            let folder = self.request.output_dir.display();
            log.push(Message::Warning(format!(
                "{folder} still holds an earlier run's patch and report. Do not ship them as this fix."
            )));
        }
    }

    fn open_new(&self) -> Result<Vec<Apk>> {
        let Some(id) = &self.built_id else { return apks::given("tinkerPatch.newApk", &self.new_apks) };
        let built = apks::built(&self.new_apks)?;
        built.iter().try_for_each(|apk| apk.confirm_id(id))?;
        Ok(built)
    }

    fn check_variant(&self, old: &Apk, new: &Apk, log: &mut Vec<Message>) -> Result<()> {
        match confirm_same_variant(old, new) {
            Err(_) if self.base.from_variant => {}
            Err(error) if self.request.ignore_warning => log.push(Message::Warning(error.to_string())),
            outcome => outcome?,
        }
        Ok(())
    }

    fn request_for(&self, base: &Base, old: &Apk, new: &Apk) -> Result<Request> {
        let mut request = self.request.clone();
        if let Some(baseline) = &base.baseline {
            request.old_mapping = baseline.mapping()?;
            if self.base.names_several() {
                request.output_dir.push(baseline.folder_name());
            }
        }
        request.old_apk = old.path.clone();
        request.new_apk = new.path.clone();
        request.output_prefix = format!("{}-", new.path.file_stem().unwrap_or_default().to_string_lossy());
        request.dex.mode = match self.dex_mode.as_str() {
            "jar" => DexMode::Jar,
            "raw" => DexMode::Raw,
            other => return Err(PrepareError::BadDexMode(other.into())),
        };
        request.res.mode =
            self.resource_mode.parse().map_err(|it: String| Box::new(crate::Error::Setting(it + ".")))?;
        request.needs_overlay_runtime = true;
        request.package_fields.extend(self.apk_fields.get(&new.name()).cloned().unwrap_or_default());
        // R8 itself writes an empty mapping when it renames nothing. One that the script names gets a warning.
        let base_is_named = base.baseline.is_none() && !self.base.from_variant;
        let is_skipped = |path: &Path, is_named: bool| !path.is_file() || !(is_named || files::has_content(path));
        request.old_mapping.take_if(|path| is_skipped(path, base_is_named));
        request.new_mapping.take_if(|path| is_skipped(path, self.built_id.is_none()));
        Ok(request)
    }

    fn record(&self, written: &[PathBuf]) -> Result<()> {
        if !self.remove_stale {
            return files::write(&self.written, "");
        }
        let folder = &self.request.output_dir;
        let now: Vec<&Path> = written.iter().filter_map(|path| path.strip_prefix(folder).ok()).collect();
        let before = fs::read_to_string(&self.written).unwrap_or_default();
        for stale in before.lines().map(Path::new).filter(|path| !now.contains(path)).map(|path| folder.join(path)) {
            if stale.is_file() {
                fs::remove_file(&stale).map_err(files::cannot_write(&stale))?;
            }
        }
        // Gradle's build cache may carry the list to another system.
        let line = |path: &&Path| format!("{}\n", path.display()).replace(std::path::MAIN_SEPARATOR, "/");
        files::write(&self.written, now.iter().map(line).collect::<String>())
    }
}
