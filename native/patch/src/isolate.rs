//! Makes the loader of a fresh R8 build self-contained, by giving it copies of the compiler's helpers that it calls.

use std::path::Path;

use crate::{Result, r8_output};

/// Rewrites the `classesN.dex` files of a folder, and gives the number of helper classes copied.
///
/// Nothing is touched if there are none, or if the copies fit no dex in which Android would find them. The doctor
/// reports what remains.
pub fn isolate_loader(
    dex_folder: &Path,
    application_class: &str,
    loader_patterns: &[String],
    min_sdk: u32,
) -> Result<usize> {
    let files = r8_output::read(dex_folder)?;
    let isolated = hotpatch_transform::isolate_loader(&files, application_class, loader_patterns, min_sdk)?;
    let Some(isolated) = isolated else { return Ok(0) };
    r8_output::write(dex_folder, &isolated.files)?;
    Ok(isolated.helpers_copied)
}
