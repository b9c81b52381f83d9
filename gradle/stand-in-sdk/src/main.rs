//! Lays out a minimal Android SDK from Maven packages, for machines that have none.
//!
//! `gradle/toolchain.sh` runs this once for each `LAYOUT_VERSION`; `docs/building.md` has the limits.

mod cache;
mod class_file;
mod jar;
mod jdk;
mod packages;
mod sdk;
mod stubs;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, ensure};

use crate::jdk::Jdk;
use crate::packages::Packages;

#[expect(clippy::print_stderr, reason = "this is the program's entry point")]
fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let directory = match arguments.as_slice() {
        [directory] if !directory.as_encoded_bytes().starts_with(b"-") => Path::new(directory),
        _ => {
            eprintln!("usage: stand-in-sdk DIRECTORY");
            return ExitCode::from(2);
        }
    };
    match cache::create_once(directory, lay_out) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: cannot lay out the Android SDK in {}: {error:#}", directory.display());
            ExitCode::FAILURE
        }
    }
}

fn lay_out(root: &Path, scratch: &Path) -> Result<()> {
    ensure!(
        cfg!(all(target_os = "linux", target_arch = "x86_64")),
        "the packaged aapt2 runs only on Linux x86-64. Install the Android SDK and set ANDROID_HOME"
    );
    let jdk = Jdk::find()?;
    let packages = Packages::fetch(scratch)?;
    sdk::lay_out(root, &packages, &jdk)
}
