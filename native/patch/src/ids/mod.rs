//! Keeps a fix's resource ids equal to the base's, through the files that aapt2 and the first aapt take.

mod aapt;
mod declared;
mod error;
mod from_apk;
mod from_r_txt;
mod save;
mod values_xml;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use hotpatch_res::ResourceId;

pub use aapt::{AaptFiles, aapt_files};
use declared::DeclaredNames;
pub use error::IdsError;
pub use from_apk::package_of;
pub use save::save;

/// Where the base's ids come from.
#[derive(Clone, Copy, Debug)]
pub enum IdSource<'a> {
    /// The base APK. Prefer it: its table has every resource under its real name.
    Apk(&'a Path),
    /// The base's `R.txt`, which spells `Theme.App` as `Theme_App`.
    RTxt {
        file: &'a Path,
        /// The uncompiled `res` folders of the new build, its libraries' included, which hold the real names.
        /// Those that do not exist are skipped.
        resource_dirs: &'a [PathBuf],
    },
}

/// A resource of the base.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pin {
    pub id: ResourceId,
    pub type_name: String,
    pub name: String,
}

impl Pin {
    /// Both tools refuse a `<public>` for a resource that the sources lack, or that the tool itself generates.
    fn can_be_public(&self, declared: &DeclaredNames) -> bool {
        !self.is_generated() && (declared.is_empty() || declared.has(&self.type_name, &self.name))
    }

    /// Such as the `drawable/$avd__0` of an inline `aapt:attr`.
    fn is_generated(&self) -> bool {
        self.name.starts_with('$')
    }
}

/// The text for `--stable-ids`. `package` is the application id with its suffixes; under any other, aapt2 silently
/// pins nothing.
pub fn stable_ids(source: IdSource<'_>, package: &str) -> Result<String, IdsError> {
    if !is_plain_name(package) {
        return Err(IdsError::Package(package.to_owned()));
    }
    Ok(pins(source)?
        .iter()
        .map(|Pin { id, type_name, name }| format!("{package}:{type_name}/{name} = {id}\n"))
        .collect())
}

/// A values file that makes the base's resources public under aapt2, as they were under the first aapt. It holds no
/// ids: link it together with [`stable_ids`]. `resource_dirs` is as for [`aapt_files`].
pub fn aapt2_public_xml(source: IdSource<'_>, resource_dirs: &[PathBuf]) -> Result<String, IdsError> {
    let declared = DeclaredNames::scan(resource_dirs)?;
    let mut listed = pins(source)?;
    listed.retain(|pin| pin.can_be_public(&declared) && declared.own_public(&pin.type_name, &pin.name).is_none());
    Ok(values_xml::document(listed.iter().map(|pin| values_xml::element("public", pin, None))))
}

/// The base's resources in the order of ids, each name and each id once.
pub fn pins(source: IdSource<'_>) -> Result<Vec<Pin>, IdsError> {
    let (path, mut pins) = match source {
        IdSource::Apk(path) => (path, from_apk::read(path)?),
        IdSource::RTxt { file, resource_dirs } => (file, from_r_txt::read(file, resource_dirs)?),
    };
    pins.sort();
    pins.dedup();
    check(path, &pins)?;
    Ok(pins)
}

/// aapt2 lets the last of two equal names win without a word, so contradictions are caught here.
fn check(path: &Path, pins: &[Pin]) -> Result<(), IdsError> {
    let full_name = |pin: &Pin| format!("{}/{}", pin.type_name, pin.name);
    let mut ids = HashMap::with_capacity(pins.len());
    for pin in pins {
        if !is_plain_name(&pin.type_name) || !is_plain_name(&pin.name) {
            return Err(IdsError::UnusableName { path: path.into(), name: full_name(pin) });
        }
        if let Some(first) = ids.insert((&pin.type_name, &pin.name), pin.id) {
            return Err(IdsError::NameTwice { path: path.into(), name: full_name(pin), first, second: pin.id });
        }
    }
    match pins.windows(2).find(|pair| pair[0].id == pair[1].id) {
        Some([a, b]) => {
            Err(IdsError::IdTwice { path: path.into(), id: a.id, first: full_name(a), second: full_name(b) })
        }
        _ => Ok(()),
    }
}

/// Whether it stays one name in a line of the id file.
fn is_plain_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || c.is_control() || matches!(c, ':' | '/' | '='))
}
