//! Ids from the base's resource table.

use std::path::Path;

use hotpatch_apk::Archive;
use hotpatch_res::Table;

use super::{IdsError, Pin};

const APP_PACKAGE: u8 = 0x7f;

pub fn read(path: &Path) -> Result<Vec<Pin>, IdsError> {
    let apk = Archive::open(path)?;
    if apk.entry("AndroidManifest.xml").is_none() {
        return Err(IdsError::NotAnApk { path: path.into() });
    }
    let Some(entry) = apk.entry("resources.arsc") else { return Ok(Vec::new()) };
    let bytes = apk.read(entry)?;
    let table = Table::parse(&bytes).map_err(|cause| IdsError::Table { path: path.into(), cause })?;

    // One link makes one package. Any other was merged in afterwards, and aapt2 would refuse its ids.
    let linked = table.packages.iter().find(|package| package.id == APP_PACKAGE).or(table.packages.first());
    let linked_id = linked.map(|package| package.id);
    let resources = table.resources().filter(|resource| Some(resource.id.package()) == linked_id);
    let pins = resources.map(|resource| Pin {
        id: resource.id,
        type_name: resource.type_name.to_string(),
        name: resource.name.to_string(),
    });
    Ok(pins.collect())
}
