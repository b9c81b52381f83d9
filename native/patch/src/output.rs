//! Writes files so that each is either whole or as it was before.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::{Builder, TempDir, TempPath};

use crate::{Error, Result, replace};

pub(crate) const TEMPORARY: &str = ".hotpatch-";

/// Files that can be made again from the others, so that nobody waits for them to be flushed.
#[derive(Default)]
pub(crate) struct Derived {
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// A folder that holds many of them. If it is new it is renamed as one, which halves the work.
    pub folder: Option<PathBuf>,
}

impl Derived {
    pub fn paths(&self) -> Vec<PathBuf> {
        self.files.iter().map(|(path, _)| path.clone()).collect()
    }
}

/// Replaces nothing until all of the files are on disk, and never one of `inputs`.
pub(crate) fn write_all(files: &[(PathBuf, &[u8])], inputs: &[&Path]) -> Result<()> {
    write_with(files, &Derived::default(), inputs)
}

pub(crate) fn write_with(files: &[(PathBuf, &[u8])], derived: &Derived, inputs: &[&Path]) -> Result<()> {
    let new_folder = derived.folder.as_deref().filter(|folder| folder.symlink_metadata().is_err());
    let (inside, loose): (Vec<_>, Vec<_>) =
        derived.files.iter().partition(|(path, _)| new_folder.is_some_and(|folder| path.starts_with(folder)));
    let loose = loose.into_iter().filter(|(path, content)| !holds(path, content));
    let files = files.iter().map(|(path, content)| (path, *content, true));
    let all: Vec<_> = files.chain(loose.map(|(path, content)| (path, &**content, false))).collect();
    refuse_inputs(all.iter().map(|(path, ..)| path.as_path()), inputs)?;

    let (staged, folder) = rayon::join(
        || all.par_iter().map(|&(path, content, flush)| stage(path, content, flush).map_err(failed(path))).collect(),
        || new_folder.map(|folder| stage_folder(folder, &inside).map_err(failed(folder))).transpose(),
    );
    let (staged, folder) = (Result::<Vec<TempPath>>::from_iter::<Vec<_>>(staged)?, folder?);
    all.iter().try_for_each(|(path, ..)| replace::confirm_free(path).map_err(failed(path)))?;
    for (mut file, (path, ..)) in staged.into_iter().zip(all) {
        replace::rename(&file, path).map_err(failed(path))?;
        file.disable_cleanup(true);
    }
    if let Some((mut staged, folder)) = folder.zip(new_folder) {
        replace::rename(staged.path(), folder).map_err(failed(folder))?;
        staged.disable_cleanup(true);
    }
    Ok(())
}

fn failed(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Write { path: path.into(), cause }
}

fn holds(path: &Path, content: &[u8]) -> bool {
    let has_its_size = path.metadata().is_ok_and(|it| it.is_file() && it.len() == content.len() as u64);
    has_its_size && fs::read(path).is_ok_and(|it| it == content)
}

fn refuse_inputs<'a>(mut outputs: impl Iterator<Item = &'a Path>, inputs: &[&Path]) -> Result<()> {
    let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    match outputs.find(|path| path.canonicalize().is_ok_and(|it| inputs.contains(&it))) {
        Some(path) => Err(Error::Setting(format!(
            "{} is an input, and would be overwritten. Choose another output folder.",
            path.display()
        ))),
        None => Ok(()),
    }
}

fn made_parent(path: &Path) -> io::Result<&Path> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder).map(|()| folder)
}

fn stage(path: &Path, content: &[u8], flush: bool) -> io::Result<TempPath> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    // Opened by hand, because a temporary file is otherwise readable by its owner alone.
    let mut file = Builder::new().prefix(TEMPORARY).make_in(made_parent(path)?, |path| fs::File::create_new(path))?;
    file.write_all(content)?;
    if flush {
        // Some file systems report a full disk only now.
        file.as_file().sync_data()?;
    }
    Ok(file.into_temp_path())
}

fn stage_folder(folder: &Path, files: &[&(PathBuf, Vec<u8>)]) -> io::Result<TempDir> {
    let staged = Builder::new().prefix(TEMPORARY).tempdir_in(made_parent(folder)?)?;
    let place = |path: &Path| staged.path().join(path.strip_prefix(folder).unwrap_or(path));
    let parents: BTreeSet<&Path> = files.iter().filter_map(|(path, _)| path.parent()).collect();
    parents.into_iter().try_for_each(|parent| fs::create_dir_all(place(parent)))?;
    files.par_iter().try_for_each(|(path, content)| fs::write(place(path), content))?;
    Ok(staged)
}
