//! Finds the `alignment.json` that was written with a patch.

use std::fs;
use std::path::Path;

use hotpatch_apk::Archive;
use hotpatch_pipeline::explain::AlignmentFile;
use hotpatch_pipeline::open::ALIGNMENT;

use crate::{Error, Result};

/// The files of other patches, as of other splits or an earlier run, are passed over.
pub(crate) fn beside(path: &Path, patch: &Archive) -> Result<Option<AlignmentFile>> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> =
        entries.filter(|it| it.file_name().to_string_lossy().ends_with(ALIGNMENT)).map(|it| it.path()).collect();
    // That of a split has the same prefix as its patch.
    let prefix = |file: &Path| file.file_name().unwrap_or_default().to_string_lossy().replace(ALIGNMENT, "");
    files.retain(|file| path.file_name().unwrap_or_default().to_string_lossy().starts_with(&prefix(file)));
    files.sort_by(|left, right| right.cmp(left));
    for file in files {
        let unusable = |cause: String| {
            Error::Setting(format!("{} cannot be read: {cause}. Restore it, or make the patch again.", file.display()))
        };
        let bytes = fs::read(&file).map_err(|error| unusable(error.to_string()))?;
        let found: AlignmentFile = serde_json::from_slice(&bytes).map_err(|error| unusable(error.to_string()))?;
        if found.format != AlignmentFile::FORMAT {
            return Err(unusable(format!("it has the format {}, which a later hotpatch wrote", found.format)));
        }
        if found.patch == AlignmentFile::digest_of(patch)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}
