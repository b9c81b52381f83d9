//! A [`Request`], checked and made ready for use.

use std::path::{Path, PathBuf};

use hotpatch_apk::SigningKey;
use hotpatch_app::apk::Scope;
use hotpatch_app::code::OriginalNames;
use hotpatch_app::finding::Code;
use hotpatch_app::{Error, Pair, Result};
use hotpatch_delta::Release;
use hotpatch_meta::FilePatterns;
use hotpatch_res::APP_PACKAGE;

use super::request::{Options, Request, Signing, Waiver};

pub const UNSIGNED_PATCH: &str = "patch_unsigned.apk";
pub const SIGNED_PATCH: &str = "patch_signed.apk";
pub const SMALLEST_PATCH: &str = "patch_signed_7zip.apk";
pub const REPORT_JSON: &str = "report.json";

pub struct Settings<'a> {
    pub request: &'a Request,
    pub options: &'a Options,
    pub release: Option<Release>,
    pub key: Option<SigningKey>,
    /// As the two builds wrote them.
    pub names: Pair<OriginalNames<'a>>,
    pub max_size: Option<u64>,
    pub overlay_package_id: u8,
    pub scope: Scope,
}

impl<'a> Settings<'a> {
    pub fn new(request: &'a Request, options: &'a Options) -> Result<Self> {
        require_file(&request.old_apk, "the base APK", "Give the APK that users have installed")?;
        require_file(&request.new_apk, "the new APK", "Build the fixed app first")?;
        check_values(request)?;
        check_waivers(request)?;
        Ok(Self {
            request,
            options,
            release: request.runtime.as_deref().map(parse_release).transpose()?,
            key: request.signing.as_ref().map(load_key).transpose()?,
            names: Pair { base: &request.old_mapping, fix: &request.new_mapping }
                .map(|path| OriginalNames::new(path.as_deref())),
            overlay_package_id: request.res.overlay_package_id.as_deref().map_or(Ok(APP_PACKAGE), parse_package_id)?,

            max_size: request.max_patch_size.as_deref().map(parse_size).transpose()?,
            scope: scope_of(request),
        })
    }

    /// Whether `patch_signed_7zip.apk` is written, and time spent on it.
    pub fn wants_smallest(&self) -> bool {
        self.key.is_some() && !self.request.skip_seven_zip
    }
}

/// Where one form of the patch goes.
pub fn output_path(request: &Request, name: &str) -> PathBuf {
    request.output_dir.join(format!("{}{name}", request.output_prefix))
}

/// Where a report or a log goes.
pub fn report_path(request: &Request, name: &str) -> PathBuf {
    request.output_dir.join(format!("{}{name}", request.report_prefix))
}

pub fn scope_of(request: &Request) -> Scope {
    Scope {
        dex: FilePatterns::new(&request.dex.pattern),
        libraries: FilePatterns::new(&request.lib.pattern),
        resources: FilePatterns::new(&request.res.pattern),
        ignored: FilePatterns::new(&request.res.ignore_change),
    }
}

pub fn parse_release(text: &str) -> Result<Release> {
    text.parse().map_err(|error| {
        Error::Setting(format!("the runtime {error}. Give the version of Tinker in the base, such as 1.9.14.16."))
    })
}

/// Android hands the lowest ids to itself and to shared libraries, and 0xff is too short a number in a dex.
fn parse_package_id(text: &str) -> Result<u8> {
    let id = hotpatch_res::ResourceId::parse(text.trim()).and_then(|id| u8::try_from(id.0).ok());
    id.filter(|id| (0x10..0xff).contains(id)).ok_or_else(|| {
        Error::Setting(format!("overlayPackageId is {text:?}. Give one from 0x10 to 0xfe, such as 0x66."))
    })
}

/// Reads `4096`, `300 KB` or `1.5MiB`.
pub fn parse_size(text: &str) -> Result<u64> {
    let lower = text.trim().to_lowercase();
    let (number, unit) = lower.split_at(lower.find(char::is_alphabetic).unwrap_or(lower.len()));
    let units = [("", 1), ("b", 1), ("kb", 1000), ("kib", 1 << 10), ("mb", 1_000_000), ("mib", 1 << 20)];
    let unit = units.into_iter().find(|&(name, _)| name == unit).map(|(_, bytes)| f64::from(bytes));
    let bytes = unit.zip(number.trim().parse::<f64>().ok()).map(|(unit, number)| (unit * number) as u64);
    bytes.filter(|&bytes| bytes > 0).ok_or_else(|| {
        Error::Setting(format!("maxPatchSize is {text:?}. Give a number of bytes, or one with KB, KiB, MB or MiB."))
    })
}

pub fn require_file(path: &Path, what: &str, remedy: &str) -> Result<()> {
    let problem = match path {
        _ if path.as_os_str().is_empty() => "is not set".to_owned(),
        _ if path.is_dir() => format!("{} is a folder, not a file", path.display()),
        _ if matches!(path.try_exists(), Ok(false)) => format!("{} does not exist", path.display()),
        _ => return Ok(()),
    };
    Err(Error::Setting(format!("{what} {problem}. {remedy}.")))
}

pub fn load_key(signing: &Signing) -> Result<SigningKey> {
    require_file(&signing.store_file, "the keystore", "Give the keystore that signed the base, or turn signing off")?;
    let Signing { store_file, store_password, key_alias, key_password } = signing;
    Ok(SigningKey::load(store_file, &store_password.0, key_alias, &key_password.0)?)
}

fn check_values(request: &Request) -> Result<()> {
    let refuse = |message: String| Err(Error::Setting(message));
    let patterns = || request.dex.pattern.iter().chain(&request.lib.pattern).chain(&request.res.pattern);
    if patterns().next().is_none() {
        return refuse(
            "there is no dex, lib or res pattern, so nothing can be patched. Add classes*.dex at least.".into(),
        );
    }
    if let Some(pattern) = patterns().find(|pattern| pattern.is_empty() || pattern.contains(char::is_control)) {
        return refuse(format!("the pattern {pattern:?} is empty or holds a control character. Remove or correct it."));
    }
    if request.res.large_mod_size <= 0 {
        return refuse(format!("largeModSize is {}. Give a positive number of KiB.", request.res.large_mod_size));
    }
    for (name, value) in &request.package_fields {
        if name.trim().is_empty()
            || name.starts_with('#')
            || name.contains(['=', '\n', '\r'])
            || value.contains(['\n', '\r'])
        {
            return refuse(format!(
                "the config field {name:?} cannot be written: the device reads one name=value a line. \
                 Remove any line break, and any = or leading # from the name."
            ));
        }
    }
    if request.custom_diff.as_ref().is_some_and(|custom| custom.command.trim().is_empty()) {
        return refuse("the custom diff command is empty. Give customPath, or remove its arguments.".into());
    }
    Ok(())
}

fn check_waivers(request: &Request) -> Result<()> {
    for Waiver { code, subject } in &request.waivers {
        Code::named(code).map_err(|unknown| Error::Setting(format!("a waiver is wrong: {unknown}")))?;
        if subject.trim().is_empty() {
            let remedy = "Name the class, resource or entry as the finding does";
            return Err(Error::Setting(format!("the waiver of {code} has no subject. {remedy}.")));
        }
    }
    Ok(())
}
