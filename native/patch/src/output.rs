//! Writes files so that each is either whole or as it was before.

use std::borrow::Cow;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::{Builder, TempPath};

use crate::{Error, Result};

/// Replaces nothing until all of the files are on disk, and never one of `inputs`.
pub(crate) fn write_all(files: &[(PathBuf, &[u8])], inputs: &[&Path]) -> Result<()> {
    write_with(files, &[], inputs)
}

/// As [`write_all`]. The `companions` can be made again from the files, so nobody waits for them to be flushed.
pub(crate) fn write_with(
    files: &[(PathBuf, &[u8])],
    companions: &[(PathBuf, Cow<'_, [u8]>)],
    inputs: &[&Path],
) -> Result<()> {
    let companions = companions.iter().map(|(path, content)| (path, &**content, false));
    let all: Vec<_> = companions.chain(files.iter().map(|(path, content)| (path, *content, true))).collect();
    let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let is_input = |path: &Path| path.exists() && path.canonicalize().is_ok_and(|it| inputs.contains(&it));
    if let Some((path, ..)) = all.iter().find(|(path, ..)| is_input(path)) {
        return Err(Error::Setting(format!(
            "{} is an input, and would be overwritten. Choose another output folder.",
            path.display()
        )));
    }
    let failed = |path: &Path, cause: std::io::Error| Error::Write { path: path.into(), cause };
    let staged =
        all.par_iter().map(|&(path, content, flush)| stage(path, content, flush).map_err(|it| failed(path, it)));
    // The last error is that of a file, not of a companion.
    let staged = staged.collect::<Vec<_>>().into_iter().rev().collect::<Result<Vec<_>>>()?;
    for (file, (path, ..)) in staged.into_iter().rev().zip(all) {
        file.persist(path).map_err(|error| failed(path, error.error))?;
    }
    Ok(())
}

fn stage(path: &Path, content: &[u8], flush: bool) -> std::io::Result<TempPath> {
    if path.is_dir() {
        return Err(std::io::ErrorKind::IsADirectory.into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        fs::create_dir_all(folder)?;
    }
    // Opened by hand, because a temporary file is otherwise readable by its owner alone.
    let mut file = Builder::new().prefix(".hotpatch-").make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(content)?;
    // Some file systems report a full disk only now.
    if flush {
        file.as_file().sync_data()?;
    }
    Ok(file.into_temp_path())
}
