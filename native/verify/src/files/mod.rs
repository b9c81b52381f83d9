//! Libraries, assets and resources must come out as the fix has them.

mod components;
mod full;
mod overlay;
mod table;
mod values;

use hotpatch_app::apk::{Apk, Role};
use hotpatch_meta::OVERLAY;

pub use self::components::verify_components;
use self::full::verify_archive;
pub use self::overlay::open_overlay;
use self::overlay::verify_overlay;
use crate::device::Device;
use crate::expectation::Expectation;
use crate::fault::{Fault, Verdict, require};

pub fn verify_files(device: &Device<'_>, expected: &Expectation<'_>) -> Verdict {
    let overlay = verify_libraries(device, expected)?;
    match (device.resources()?, overlay, expected.rewrites.is_overlay) {
        (None, overlay, true) => verify_overlay(device.base, overlay.as_ref(), expected),
        (archive, None, false) => verify_archive(device, archive.as_ref(), expected),
        _ => Err(Fault("the resources travel in the wrong mode".into())),
    }
}

/// Gives the overlay, which travels as a library.
fn verify_libraries(device: &Device<'_>, expected: &Expectation<'_>) -> Verdict<Option<Apk>> {
    let (base, fix) = (device.base, expected.fix);
    let sent = device.libraries(|path, library| {
        if path == OVERLAY {
            return Ok((path.to_owned(), library.map(open_overlay).transpose()?));
        }
        let wanted = fix.entry(path).map(|entry| fix.read(entry)).transpose()?;
        require(wanted.as_deref() == library, || would_differ(path))?;
        Ok((path.to_owned(), None))
    })?;
    for wanted in
        fix.archive.entries().iter().filter(|it| expected.scope.role(&it.name) == Role::Library && it.size > 0)
    {
        let is_there = match base.entry(&wanted.name) {
            _ if sent.iter().any(|(path, _)| *path == wanted.name) => true,
            Some(own) => (own.stored || !wanted.stored) && base.has_same_content(own, fix, wanted)?,
            None => false,
        };
        require(is_there, || would_differ(&wanted.name))?;
    }
    Ok(sent.into_iter().find_map(|(_, overlay)| overlay))
}

pub(super) fn would_differ(name: &str) -> String {
    format!("{name} would differ from the new APK's")
}
