//! Creates a directory so that nobody ever sees it half-written.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// Marks a directory as ours and as complete. `gradle/toolchain.sh` looks for it too.
const MARKER: &str = "hotpatch-stand-in.txt";

/// Calls `fill(contents, scratch)` and renames `contents` to `target`, unless that has been done before.
/// A second process waits for the first and then finds the work done.
pub fn create_once(target: &Path, fill: impl FnOnce(&Path, &Path) -> Result<()>) -> Result<()> {
    let target = std::path::absolute(target)?;
    let parent = target.parent().context("name a directory below the root")?;
    fs::create_dir_all(parent).with_context(|| format!("cannot create {}", parent.display()))?;
    let lock_path = sibling(&target, ".lock")?;
    let lock = File::options().create(true).append(true).open(&lock_path);
    let lock = lock.with_context(|| format!("cannot write {}", lock_path.display()))?;
    lock.lock().with_context(|| format!("cannot lock {}", lock_path.display()))?;

    if target.join(MARKER).exists() {
        return Ok(());
    }
    let occupied = fs::read_dir(&target).is_ok_and(|mut entries| entries.next().is_some());
    ensure!(!occupied, "it holds other files. Move them away or name another directory");

    // Only a run that was killed leaves this behind.
    let work = sibling(&target, ".hotpatch-unfinished")?;
    if work.exists() {
        fs::remove_dir_all(&work)?;
    }
    let (contents, scratch) = (work.join("contents"), work.join("scratch"));
    fs::create_dir_all(&contents)?;
    fs::create_dir_all(&scratch)?;
    let outcome = fill(&contents, &scratch).and_then(|()| {
        fs::write(contents.join(MARKER), "Made by hotpatch's gradlew, which makes it again if it is deleted.\n")?;
        Ok(fs::rename(&contents, &target)?)
    });
    let cleaned = fs::remove_dir_all(&work);
    outcome.and(cleaned.map_err(Into::into))
}

fn sibling(path: &Path, suffix: &str) -> Result<PathBuf> {
    let mut name = path.file_name().context("the path must end in a directory's name")?.to_owned();
    name.push(suffix);
    Ok(path.with_file_name(name))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn racing_runs_fill_the_directory_once() {
        let temp = tempfile::tempdir().unwrap();
        let target = temp.path().join("a/b");
        let fills = AtomicUsize::new(0);
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| {
                    let fill = |contents: &Path, _: &Path| {
                        fills.fetch_add(1, Ordering::SeqCst);
                        std::thread::sleep(std::time::Duration::from_millis(20));
                        Ok(fs::write(contents.join("file"), "whole")?)
                    };
                    create_once(&target, fill).unwrap();
                    assert_eq!(fs::read(target.join("file")).unwrap(), b"whole");
                });
            }
        });
        assert_eq!(fills.into_inner(), 1);
    }

    #[test]
    fn a_failed_run_leaves_only_its_lock() {
        let temp = tempfile::tempdir().unwrap();
        let failed = create_once(&temp.path().join("t"), |contents, _| {
            fs::write(contents.join("half"), "")?;
            anyhow::bail!("no network")
        });
        assert_eq!(failed.unwrap_err().to_string(), "no network");
        let left: Vec<_> = fs::read_dir(temp.path()).unwrap().map(|entry| entry.unwrap().file_name()).collect();
        assert_eq!(left, ["t.lock"]);
    }

    #[test]
    fn a_killed_runs_files_are_not_reused() {
        let temp = tempfile::tempdir().unwrap();
        fs::create_dir_all(temp.path().join("t.hotpatch-unfinished/contents/half")).unwrap();
        create_once(&temp.path().join("t"), |_, _| Ok(())).unwrap();
        assert!(temp.path().join("t").join(MARKER).exists());
        assert!(!temp.path().join("t/half").exists());
    }

    #[test]
    fn somebody_elses_directory_is_left_alone() {
        let temp = tempfile::tempdir().unwrap();
        let target = temp.path().join("t");
        fs::create_dir_all(target.join("theirs")).unwrap();
        assert!(create_once(&target, |_, _| Ok(())).unwrap_err().to_string().contains("holds other files"));
        assert!(target.join("theirs").exists());
    }
}
