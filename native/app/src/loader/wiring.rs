//! How Tinker gets to run in an app.

use hotpatch_res::Manifest;

use super::class_descriptor;
use crate::code::Classes;

/// The part of `runtime/boot` that runs before a patch is loaded.
const BOOT_LOADER: &str = "Ldev/hotpatch/boot/loader/";
const BOOT_APPLICATION: &[u8] = b"Ldev/hotpatch/boot/loader/BootApplication;";

/// Such a class and the patched code know each other only by a few names, which every release of hotpatch keeps.
pub fn is_boot_s(descriptor: &[u8]) -> bool {
    descriptor.starts_with(BOOT_LOADER.as_bytes())
}

/// Whether hotpatch's boot class starts the app. The app's own application class is then no loader class, and patched
/// libraries are on the library path.
pub fn is_wired_automatically(app: &Classes<'_>, manifest: &Manifest) -> bool {
    let application = manifest.application_class.as_deref().map(class_descriptor).unwrap_or_default();
    app.with_supertypes(application.as_bytes()).iter().any(|class| class.descriptor() == BOOT_APPLICATION)
}
