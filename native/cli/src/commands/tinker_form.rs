//! `hotpatch -old A -new B -config C -out D`, as Tinker's tool reads it.
//!
//! clap cannot read this form: its long flags have one dash, and unknown words must not stop it.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use hotpatch_patch::Request;
use hotpatch_patch::config::Overrides;

use crate::console;
use crate::failure::Failure;
use crate::presentation::Presentation;

pub const HELP: &str = "\
Examples:
  hotpatch diff released.apk fixed.apk --keystore release.jks --alias app
  hotpatch inspect patch_signed.apk --base released.apk
  hotpatch verify released.apk patch_signed.apk fixed.apk
  hotpatch completions bash > ~/.local/share/bash-completion/completions/hotpatch

Tinker's form:
  hotpatch -old APK -new APK [-config XML] [-out DIR] [-customPath COMMAND] [--runtime VERSION]
           [--resources MODE] [--overlay-package-id ID] [--dry-run] [--json] [--quiet]
  -config and -out default to config.xml and tinkerPatch beside this program.

Exit codes:
  0  a patch was written
  1  an input is missing or a setting is invalid
  2  the command line is malformed, or the patch cannot be built";

#[derive(Default)]
struct Flags {
    old: Option<OsString>,
    new: Option<OsString>,
    config: Option<OsString>,
    out: Option<OsString>,
    custom_path: Option<OsString>,
    runtime: Option<OsString>,
    resources: Option<OsString>,
    overlay_package_id: Option<OsString>,
    dry_run: bool,
    presentation: Presentation,
}

impl Flags {
    fn parse(arguments: &[OsString]) -> Result<Self, Failure> {
        let mut flags = Self::default();
        let mut arguments = arguments.iter();
        while let Some(argument) = arguments.next() {
            let word = argument.to_string_lossy();
            if let Some(version) = word.strip_prefix("--runtime=") {
                flags.runtime = Some(version.into());
            } else if let Some(slot) = flags.slot(&word) {
                *slot = Some(arguments.next().ok_or_else(|| Failure::usage(format!("{word} needs a value")))?.clone());
            } else if let Some(switch) = flags.switch(&word) {
                *switch = true;
            } else {
                console::warning(&format!("{word:?} is not part of Tinker's form, so it is ignored"));
            }
        }
        Ok(flags)
    }

    fn switch(&mut self, flag: &str) -> Option<&mut bool> {
        Some(match flag {
            "--dry-run" => &mut self.dry_run,
            "--json" => &mut self.presentation.json,
            "--quiet" => &mut self.presentation.quiet,
            _ => return None,
        })
    }

    fn slot(&mut self, flag: &str) -> Option<&mut Option<OsString>> {
        Some(match flag {
            "-old" => &mut self.old,
            "-new" => &mut self.new,
            "-config" => &mut self.config,
            "-out" => &mut self.out,
            "-customPath" => &mut self.custom_path,
            "--runtime" => &mut self.runtime,
            "--resources" => &mut self.resources,
            "--overlay-package-id" => &mut self.overlay_package_id,
            _ => return None,
        })
    }
}

pub fn is_used_in(arguments: &[OsString]) -> bool {
    let mut words = arguments.iter().filter_map(|argument| argument.to_str());
    words.any(|word| !word.starts_with("--") && Flags::default().slot(word).is_some())
}

/// The checks come in Tinker's order, which decides the exit code when several things are wrong.
pub fn run(arguments: &[OsString]) -> Result<(), Failure> {
    let flags = Flags::parse(arguments)?;
    let config = flags.config.map(xml_file).transpose()?;
    let old_apk = input(flags.old, "-old", "the released APK")?;
    let new_apk = input(flags.new, "-new", "the fixed APK")?;
    let config = config.map_or_else(default_config, Ok)?;
    let output_dir = flags.out.map_or_else(|| beside_program("tinkerPatch"), |out| Ok(out.into()))?;

    let text = |value: OsString| value.to_string_lossy().into_owned();
    let mut request =
        super::load_config(&config, Overrides { custom_path: flags.custom_path.map(text), signing: None })?;
    if let Some(mode) = flags.resources {
        request.res.mode = text(mode).parse().map_err(Failure::usage)?;
    }
    request.res.overlay_package_id = flags.overlay_package_id.map(text).or(request.res.overlay_package_id);
    let (runtime, dry_run) = (flags.runtime.map(text), flags.dry_run);
    super::build(
        &Request { old_apk, new_apk, output_dir, runtime, dry_run, ..request },
        &Default::default(),
        flags.presentation,
        false,
    )
}

fn xml_file(path: OsString) -> Result<PathBuf, Failure> {
    let path = PathBuf::from(path);
    if has_extension(&path, "xml") {
        return Ok(path);
    }
    Err(Failure::usage(format!("{}: -config takes a file whose name ends in .xml", path.display())))
}

fn input(path: Option<OsString>, flag: &str, meaning: &str) -> Result<PathBuf, Failure> {
    let remedy = format!("Give {meaning} after {flag}");
    match path.map(PathBuf::from) {
        None => Err(Failure::bad_setting(format!("{flag} is missing. {remedy}"))),
        Some(path) if matches!(path.try_exists(), Ok(false)) => {
            Err(Failure::bad_setting(format!("{} does not exist. {remedy}", path.display())))
        }
        Some(path) if !has_extension(&path, "apk") => Err(Failure::bad_setting(format!(
            "{} is not named as an APK, with .apk at the end. {remedy}",
            path.display()
        ))),
        Some(path) => Ok(path),
    }
}

fn has_extension(path: &Path, expected: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(expected))
}

fn default_config() -> Result<PathBuf, Failure> {
    let path = beside_program("config.xml")?;
    if path.exists() {
        return Ok(path);
    }
    let missing = path.display();
    Err(Failure::usage(format!("{missing} does not exist. Give -config, or run hotpatch diff, which needs none")))
}

fn beside_program(name: &str) -> Result<PathBuf, Failure> {
    let program = env::current_exe().map_err(|cause| {
        Failure::usage(format!("cannot find this program's folder: {cause}. Give -config and -out"))
    })?;
    Ok(program.with_file_name(name))
}
