//! Writes id files into a folder that may hold the user's own.

use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_res::{ResourceId, decode_text};

use super::IdsError;
use super::values_xml::is_generated;
use crate::output::write_all;

/// Writes each name and text into `folder`, whole or not at all, and returns the paths. It replaces only id files:
/// many apps have an `ids.xml` of their own.
pub fn save(folder: &Path, files: &[(&str, String)]) -> Result<Vec<PathBuf>, IdsError> {
    let files: Vec<_> = files.iter().map(|(name, text)| (folder.join(name), text.as_bytes())).collect();
    for (path, _) in files.iter().filter(|(path, _)| path.is_file()) {
        let bytes = fs::read(path).map_err(|cause| IdsError::unreadable(path, cause))?;
        if !decode_text(&bytes).is_ok_and(|old| is_generated(&old.content) || is_stable_ids(&old.content)) {
            return Err(IdsError::ForeignFile { path: path.clone() });
        }
    }
    write_all(&files, &[]).map_err(|error| IdsError::Write(error.into()))?;
    Ok(files.into_iter().map(|(path, _)| path).collect())
}

/// aapt2 allows no comment in that file, so it can only be known by its shape.
fn is_stable_ids(text: &str) -> bool {
    text.lines().all(|line| line.split_once(" = ").is_some_and(|(_, id)| ResourceId::parse(id).is_some()))
}
