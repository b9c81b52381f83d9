//! Folders that are filled once and shared by every test process.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

pub(crate) fn sha256(content: &[u8]) -> String {
    Sha256::digest(content).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The folder for `recipe`, which `fill` makes if nobody has. It appears whole or not at all.
pub(crate) fn cached(name: &str, recipe: &str, fill: impl FnOnce(&Path)) -> PathBuf {
    let caches = env::var_os("XDG_CACHE_HOME")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute())
        .unwrap_or_else(|| env::home_dir().expect("HOME or XDG_CACHE_HOME is set").join(".cache"));
    fill_once(&caches.join("hotpatch/testkit"), &format!("{name}-{}", &sha256(recipe.as_bytes())[..16]), fill)
}

fn fill_once(root: &Path, name: &str, fill: impl FnOnce(&Path)) -> PathBuf {
    let folder = root.join(name);
    if folder.is_dir() {
        return folder;
    }
    let lock = fs::create_dir_all(root).and_then(|()| File::create(root.join(format!("{name}.lock"))));
    let lock = lock.unwrap_or_else(|error| panic!("cannot write to {}: {error}", root.display()));
    lock.lock().expect("the cache can be locked");
    if !folder.is_dir() {
        let staging = tempfile::tempdir_in(root).expect("a folder in the cache");
        fill(staging.path());
        fs::rename(staging.keep(), &folder).expect("the filled folder can be renamed");
    }
    folder
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn racing_callers_fill_once_and_a_failed_fill_leaves_nothing() {
        let root = crate::tool::scratch();
        assert!(std::panic::catch_unwind(|| fill_once(root.path(), "item", |_| panic!("no network"))).is_err());
        let fills = AtomicUsize::new(0);
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| {
                    let folder = fill_once(root.path(), "item", |folder| {
                        fills.fetch_add(1, Ordering::SeqCst);
                        fs::write(folder.join("file"), "whole").unwrap();
                    });
                    assert_eq!(fs::read(folder.join("file")).unwrap(), b"whole");
                });
            }
        });
        assert_eq!(fills.into_inner(), 1);
    }
}
