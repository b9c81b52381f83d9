//! Gives a finished file its name. Windows refuses that while another program has the earlier file open.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

const ACCESS_DENIED: i32 = 5;
const SHARING_VIOLATION: i32 = 32;
/// A virus scanner or an indexer lets a file go well within this time.
const PATIENCE: Duration = Duration::from_secs(2);

/// Unlike `tempfile`'s own renaming, this takes paths of more than 260 characters on Windows.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    with_patience(|| fs::rename(from, to))
}

/// Fails with [`ErrorKind::ResourceBusy`] if another program keeps the file from being replaced.
pub(crate) fn confirm_free(path: &Path) -> io::Result<()> {
    with_patience(|| match ask_to_delete(path) {
        Err(cause) if cause.raw_os_error() == Some(SHARING_VIOLATION) => Err(cause),
        _ => Ok(()),
    })
}

/// Asks for the right, and deletes nothing.
#[cfg(windows)]
fn ask_to_delete(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE: u32 = 0x1_0000;
    fs::File::options().access_mode(DELETE).open(path).map(drop)
}

#[cfg(not(windows))]
fn ask_to_delete(_: &Path) -> io::Result<()> {
    Ok(())
}

fn with_patience(attempt: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let start = Instant::now();
    loop {
        let outcome = attempt();
        match outcome.as_ref().err().and_then(io::Error::raw_os_error).filter(|_| cfg!(windows)) {
            Some(ACCESS_DENIED | SHARING_VIOLATION) if start.elapsed() < PATIENCE => thread::sleep(PATIENCE / 40),
            Some(SHARING_VIOLATION) => return Err(io::Error::new(ErrorKind::ResourceBusy, "it is in use")),
            _ => return outcome,
        }
    }
}
