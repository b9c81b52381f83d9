//! Files from npm packages.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::cache::{cached, sha256};
use crate::tool;

/// The file at `path` in `package`, which is `name@version`. It must have this SHA-256.
pub fn npm_file(package: &str, path: &str, digest: &str) -> PathBuf {
    let file = path.rsplit('/').next().unwrap_or(path);
    let folder = cached("npm", digest, |folder| {
        let printed = tool::run(Command::new("npm").args(["pack", "--silent", package]).current_dir(folder));
        let tarball = folder.join(tool::text(&printed).trim());
        let content = tool::run(Command::new("tar").arg("-xzOf").arg(&tarball).arg(format!("package/{path}")));
        assert_eq!(sha256(&content), digest, "{path} in {package} is not the pinned one");
        tool::write(folder.join(file), content);
        fs::remove_file(tarball).expect("the tarball can be removed");
    });
    folder.join(file)
}
