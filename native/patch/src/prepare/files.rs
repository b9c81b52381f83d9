//! File access whose errors name the file.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use hotpatch_pipeline::check::is_blank;
pub(super) use hotpatch_pipeline::explain::report::sha256;

use super::{Message, PrepareError, Result};

pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(cannot_read(path))
}

/// Reads text in any encoding that an editor may have saved it in.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(hotpatch_res::decode_text(&read(path)?).map_err(malformed(path))?.content.into_owned())
}

pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    fs::write(path, content).map_err(cannot_write(path))
}

/// For what cannot be built again.
pub fn write_durably(path: &Path, content: &[u8]) -> Result<()> {
    let mut file = fs::File::create_new(path).map_err(cannot_write(path))?;
    file.write_all(content).and_then(|()| file.sync_all()).map_err(cannot_write(path))
}

pub fn sha256_of(path: &Path) -> Result<String> {
    Ok(sha256(&read(path)?))
}

/// What a folder directly holds, sorted.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(cannot_read(folder))?;
    paths.sort();
    Ok(paths)
}

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub fn has_content(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0)
}

/// Scripts name the base's files before there is a base, so one that is not there is only mentioned.
pub fn usable<'a>(setting: &str, path: Option<&'a Path>, log: &mut Vec<Message>) -> Option<&'a Path> {
    let path = path?;
    if !path.is_file() {
        log.push(Message::Note(format!("{setting} is skipped: there is no file {}.", path.display())));
    } else if is_blank(path) {
        let remedy = "Give the file that the base's build wrote, or remove the setting";
        log.push(Message::Warning(format!("{setting} is skipped: {} is empty. {remedy}.", path.display())));
    } else {
        return Some(path);
    }
    None
}

pub fn cannot_read(path: &Path) -> impl FnOnce(std::io::Error) -> PrepareError {
    move |cause| PrepareError::Read { path: path.into(), cause }
}

pub fn cannot_write(path: &Path) -> impl FnOnce(std::io::Error) -> PrepareError {
    move |cause| PrepareError::Write { path: path.into(), cause }
}

pub fn malformed<E: ToString>(path: &Path) -> impl FnOnce(E) -> PrepareError {
    move |cause| PrepareError::Malformed { path: path.into(), cause: cause.to_string().trim_end_matches('.').into() }
}
