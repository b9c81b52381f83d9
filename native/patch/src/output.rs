//! Writes files so that each is either whole or as it was before.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use crate::{Error, Result};

/// Replaces nothing until all of the files are on disk, and never one of `inputs`.
pub(crate) fn write_all(files: &[(PathBuf, &[u8])], inputs: &[&Path]) -> Result<()> {
    let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    if let Some((path, _)) = files.iter().find(|(path, _)| path.canonicalize().is_ok_and(|it| inputs.contains(&it))) {
        return Err(Error::Setting(format!(
            "{} is an input, and would be overwritten. Choose another output folder.",
            path.display()
        )));
    }
    let failed = |path: &Path, cause: std::io::Error| Error::Write { path: path.into(), cause };
    let staged = files.iter().map(|(path, content)| stage(path, content).map_err(|cause| failed(path, cause)));
    for (file, (path, _)) in staged.collect::<Result<Vec<_>>>()?.into_iter().zip(files) {
        file.persist(path).map_err(|error| failed(path, error.error))?;
    }
    Ok(())
}

fn stage(path: &Path, content: &[u8]) -> std::io::Result<NamedTempFile> {
    if path.is_dir() {
        return Err(std::io::ErrorKind::IsADirectory.into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Opened by hand, because a temporary file is otherwise readable by its owner alone.
    let mut file = Builder::new().prefix(".hotpatch-").make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(content)?;
    // Some file systems report a full disk only now.
    file.as_file().sync_data()?;
    Ok(file)
}
