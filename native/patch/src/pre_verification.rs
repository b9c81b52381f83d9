//! Prepares a fresh R8 build of a protected app for Android 4. See docs/android-4.md.

use std::path::Path;

use hotpatch_app::code::Classes;
use hotpatch_app::loader::Loader;

use crate::{Result, r8_output};

/// Keeps Dalvik from pre-verifying the classes in the `classesN.dex` files of a folder. It adds one small file.
pub fn guard_classes(dex_folder: &Path, application_class: &str, loader_patterns: &[String]) -> Result<()> {
    let files = r8_output::read(dex_folder)?;
    let loader = Loader::new(&Classes::new(files.iter().collect()), Some(application_class), loader_patterns);
    r8_output::write(dex_folder, &hotpatch_transform::guard_classes(&files, &loader)?)
}
