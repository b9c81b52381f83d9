//! Makes a build fit to be a base, and says whether it is.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::features::DynamicFeatures;
use super::{Message, Result, apks, files};
use crate::Error;
use crate::doctor::{Diagnosis, doctor_for_runtime};
use crate::finding::Level;
use crate::isolate::isolate_loader;
use crate::live::{LiveSettings, prepare_live};
use crate::pre_verification::guard_classes;
use crate::request::Waiver;

/// Gives the loader its own copies of the helpers that R8 made it share with the app.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct IsolateLoader {
    dex_folder: PathBuf,
    /// The file that [`super::StampManifest`] wrote.
    application_class: PathBuf,
    patterns: Vec<String>,
    min_sdk: u32,
}

impl IsolateLoader {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let application = files::read_text(&self.application_class)?;
        match isolate_loader(&self.dex_folder, application.trim(), &self.patterns, self.min_sdk) {
            Ok(_) => {}
            Err(error @ Error::Write { .. }) => return Err(Box::new(error).into()),
            // R8's output is untouched and makes a working app, so a release need not wait for this.
            Err(error) => log.push(Message::Warning(format!("the loader stays as R8 wrote it: {error}"))),
        }
        Ok(())
    }
}

/// Keeps Dalvik from pre-verifying the app's classes.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct GuardClasses {
    dex_folder: PathBuf,
    /// The file that [`super::StampManifest`] wrote.
    application_class: PathBuf,
    patterns: Vec<String>,
}

impl GuardClasses {
    pub fn run(&self) -> Result<()> {
        let application_class = files::read_text(&self.application_class)?;
        Ok(guard_classes(&self.dex_folder, application_class.trim(), &self.patterns).map_err(Box::new)?)
    }
}

/// Gives the methods of some packages their prologues.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct PrepareLive {
    dex_folder: PathBuf,
    mapping: Option<PathBuf>,
    packages: Vec<String>,
    /// The file that [`super::StampManifest`] wrote.
    application_class: PathBuf,
    patterns: Vec<String>,
}

impl PrepareLive {
    pub fn run(&self, log: &mut Vec<Message>) -> Result<()> {
        let settings = LiveSettings {
            packages: self.packages.clone(),
            mapping: self.mapping.clone().filter(|path| files::has_content(path)),
            application_class: files::read_text(&self.application_class)?.trim().into(),
            loader: self.patterns.clone(),
        };
        let build = prepare_live(&self.dex_folder, &settings).map_err(Box::new)?;
        for package in build.empty_packages {
            log.push(Message::Warning(format!(
                "live.packages names {package:?}, which has no class. Give a package as the source spells it, without a *."
            )));
        }
        log.push(Message::Note(format!("Prepared {} methods for live fixes.", build.methods)));
        Ok(())
    }
}

/// Writes the doctor's verdict on each APK of a build. It names no folder, so that checkouts can share it.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Diagnose {
    apks: PathBuf,
    mapping: Option<PathBuf>,
    patterns: Vec<String>,
    runtime: Option<String>,
    waivers: Vec<Waiver>,
    #[serde(default)]
    dynamic_features: DynamicFeatures,
    output: PathBuf,
}

impl Diagnose {
    pub fn run(&self) -> Result<()> {
        let verdicts = match apks::outputs(&self.apks) {
            Ok(outputs) => outputs.iter().map(|(apk, _)| self.verdict(apk)).collect(),
            Err(error) => format!("warning: hotpatch could not examine this build: {error}\n"),
        };
        files::write(&self.output, verdicts)
    }

    fn verdict(&self, apk: &Path) -> String {
        let mapping = self.mapping.as_deref().filter(|path| files::has_content(path));
        let verdict = match doctor_for_runtime(apk, &self.patterns, mapping, self.runtime.as_deref()) {
            Ok(diagnosis) => self.text(diagnosis),
            Err(error) => format!("warning: hotpatch could not examine {}: {error}\n", apk.display()),
        };
        verdict.replace(&apk.display().to_string(), &files::name(apk))
    }

    fn text(&self, mut diagnosis: Diagnosis) -> String {
        diagnosis.findings.splice(..0, self.dynamic_features.findings());
        diagnosis.findings.retain(|finding| {
            let waives = |waiver: &Waiver| waiver.code == finding.code.name() && waiver.subject == finding.subject;
            finding.level == Level::Fatal || (finding.level <= Level::Warning && !self.waivers.iter().any(waives))
        });
        let prefix = if diagnosis.findings.is_empty() { "" } else { "warning: " };
        format!("{prefix}{}", diagnosis.text())
    }
}
