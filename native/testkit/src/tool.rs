//! Runs the programs that the tests depend on.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

/// Unwraps the attempt to start `command`.
pub(crate) fn started<T>(command: &Command, attempt: io::Result<T>) -> T {
    let program = command.get_program().display();
    attempt.unwrap_or_else(|error| panic!("the tests need `{program}` on the PATH, and cannot start it: {error}"))
}

pub(crate) fn output(command: &mut Command) -> Output {
    let attempt = command.output();
    started(command, attempt)
}

/// Runs a command that must succeed, and returns what it printed.
pub(crate) fn run(command: &mut Command) -> Vec<u8> {
    let Output { status, stdout, stderr } = output(command);
    assert!(status.success(), "{command:?} failed ({status}):\n{}{}", text(&stdout), text(&stderr));
    stdout
}

pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

pub(crate) fn path_text(path: &Path) -> &str {
    path.to_str().unwrap_or_else(|| panic!("{} is not UTF-8", path.display()))
}

pub(crate) fn scratch() -> TempDir {
    TempDir::with_prefix("hotpatch-testkit").expect("a temporary folder")
}

pub(crate) fn read(path: &Path) -> Vec<u8> {
    fs::read(path).unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()))
}

/// Writes a file and the folders above it.
pub(crate) fn write(path: PathBuf, content: impl AsRef<[u8]>) -> PathBuf {
    let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(&path, content));
    written.unwrap_or_else(|error| panic!("cannot write {}: {error}", path.display()));
    path
}

#[cfg(test)]
mod tests {
    #[test]
    #[should_panic(expected = "the tests need `hotpatch-no-such-tool`")]
    fn a_missing_tool_is_named() {
        super::run(&mut std::process::Command::new("hotpatch-no-such-tool"));
    }
}
