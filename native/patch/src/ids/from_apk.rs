//! Ids from the base's resource table.

use std::path::Path;

use hotpatch_apk::Archive;
use hotpatch_res::{APP_PACKAGE, Package, Table};

use super::{IdsError, Pin};

pub fn read(path: &Path) -> Result<Vec<Pin>, IdsError> {
    let pins = with_linked_package(path, |table, linked| {
        let resources = table.resources().filter(|resource| resource.id.package() == linked.id);
        let pins = resources.map(|resource| Pin {
            id: resource.id,
            type_name: resource.type_name.to_string(),
            name: resource.name.to_string(),
        });
        pins.collect()
    });
    Ok(pins?.unwrap_or_default())
}

/// The package under which an APK's resources were linked. An APK without resources has none.
pub fn package_of(apk: &Path) -> Result<Option<String>, IdsError> {
    with_linked_package(apk, |_, linked| linked.name.to_string())
}

fn with_linked_package<T>(
    path: &Path,
    read: impl FnOnce(&Table<'_>, &Package<'_>) -> T,
) -> Result<Option<T>, IdsError> {
    let apk = Archive::open(path)?;
    if apk.entry("AndroidManifest.xml").is_none() {
        return Err(IdsError::NotAnApk { path: path.into() });
    }
    let Some(entry) = apk.entry("resources.arsc") else { return Ok(None) };
    let bytes = apk.read(entry)?;
    let table = Table::parse(&bytes).map_err(|cause| IdsError::Table { path: path.into(), cause })?;

    // One link makes one package. Any other was merged in afterwards, and aapt2 would refuse its ids.
    let linked = table.packages.iter().find(|package| package.id == APP_PACKAGE).or(table.packages.first());
    Ok(linked.map(|linked| read(&table, linked)))
}
