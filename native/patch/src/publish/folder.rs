//! The folder of one base: its index, its patches, and the lock under which both are written.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use hotpatch_apk::SigningKey;

use super::index::{Index, LARGEST_INDEX};
use crate::output::{self, TEMPORARY};
use crate::{Error, Result};

const INDEX: &str = "index.json";
const LOCK: &str = ".lock";

/// Only one exists at a time for a folder, across processes. The system lets it go when its process is killed.
pub(super) struct LockedFolder {
    path: PathBuf,
    _lock: File,
}

impl LockedFolder {
    /// Makes the folder if need be, and waits for whoever has it.
    pub fn open(path: PathBuf) -> Result<Self> {
        let lock = || {
            fs::create_dir_all(&path)?;
            let file = File::options().create(true).truncate(false).write(true).open(path.join(LOCK))?;
            file.lock().map(|()| file)
        };
        let lock = lock().map_err(|cause| Error::Write { path: path.join(LOCK), cause })?;
        for left_by_a_killed_run in children(&path)?.into_iter().filter(|it| is_temporary(it)) {
            _ = fs::remove_file(left_by_a_killed_run);
        }
        Ok(Self { path, _lock: lock })
    }

    pub fn fault(&self, cause: String) -> Error {
        Error::Published { path: self.path.join(INDEX), cause }
    }

    pub fn index(&self, key: &SigningKey) -> Result<Option<Index>> {
        read_index(&self.path, Some(key))
    }

    /// A file that is there already is left alone, unless it is damaged.
    pub fn put_patch(&self, sha256: &str, content: &[u8]) -> Result<()> {
        let path = self.path.join(format!("{sha256}.apk"));
        if fs::read(&path).is_ok_and(|present| present == content) {
            return Ok(());
        }
        output::write_all(&[(path, content)], &[])?;
        // After a power cut, no index may name a patch that is not there. Not every system can do this.
        _ = File::open(&self.path).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Raises the sequence to the time at least, so that phones also believe the index of a folder that was made anew.
    pub fn replace_index(&self, index: &mut Index, key: &SigningKey) -> Result<()> {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        index.sequence = now.max(index.sequence.saturating_add(1));
        let (path, text) = (self.path.join(INDEX), index.signed(key)?);
        if text.len() > LARGEST_INDEX {
            return Err(self.fault("it has no room for another patch. Ship a full release".into()));
        }
        output::write_all(&[(path.clone(), text.as_bytes())], &[])?;
        // Servers and sync tools tell versions apart by size and whole seconds, which two quick changes could share.
        if let Some(time) = UNIX_EPOCH.checked_add(Duration::from_secs(index.sequence)) {
            _ = File::options().write(true).open(path).and_then(|file| file.set_modified(time));
        }
        Ok(())
    }
}

fn is_temporary(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(TEMPORARY))
}

pub(super) fn read_index(folder: &Path, key: Option<&SigningKey>) -> Result<Option<Index>> {
    let (path, mut content) = (folder.join(INDEX), Vec::new());
    match File::open(&path).and_then(|file| file.take(LARGEST_INDEX as u64).read_to_end(&mut content)) {
        Ok(_) => Index::parse(&content, key).map(Some).map_err(|cause| Error::Published { path, cause }),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(unreadable(&path, &cause)),
    }
}

/// The folders below `root` that hold an index, in order.
pub(super) fn base_folders(root: &Path) -> Result<Vec<PathBuf>> {
    if !root.is_dir() {
        let folder = root.display();
        return Err(Error::Setting(format!(
            "there is no folder {folder}. Give the one to which patches were published."
        )));
    }
    let mut bases = Vec::new();
    for application in children(root)?.into_iter().filter(|path| path.is_dir()) {
        bases.extend(children(&application)?.into_iter().filter(|base| base.join(INDEX).exists()));
    }
    Ok(bases)
}

fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(|cause| unreadable(folder, &cause))?;
    paths.sort();
    Ok(paths)
}

pub(super) fn unreadable(path: &Path, cause: &io::Error) -> Error {
    Error::Published { path: path.into(), cause: format!("it cannot be read: {cause}. Check its permissions") }
}
