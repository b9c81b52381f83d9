//! Reads and rewrites the dex files that R8 has just written.

use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_app::apk::{DexFile, class_n_name};
use hotpatch_transform::WrittenDex;
use rayon::prelude::*;

use crate::{Result, output};

/// The `classesN.dex` files of a folder.
pub(crate) fn read(folder: &Path) -> Result<Vec<DexFile>> {
    let label = folder.display().to_string();
    let mut files = Vec::new();
    for name in (1..).map(class_n_name).take_while(|name| folder.join(name).is_file()) {
        let bytes = fs::read(folder.join(&name)).map_err(|error| hotpatch_app::Error::damaged(&label, &name, error))?;
        files.push(DexFile::parse(&label, &name, bytes)?);
    }
    Ok(files)
}

pub(crate) fn write(folder: &Path, files: &[WrittenDex]) -> Result<()> {
    let outputs: Vec<(PathBuf, &[u8])> =
        files.iter().map(|dex| (folder.join(&dex.name), dex.bytes.as_slice())).collect();
    output::write_all(&outputs, &[])
}

/// Gives R8's shared line tables lengths that do not depend on the rest of the app.
pub fn steady_lines(folder: &Path) -> Result<()> {
    let steadied = read(folder)?.into_par_iter().filter_map(|file| hotpatch_transform::steady_lines(&file).transpose());
    write(folder, &steadied.collect::<Result<Vec<_>, _>>()?)
}
