//! `hotpatch apply BASE PATCH --out DIR`.

use std::path::PathBuf;

use clap::Args;
use hotpatch_patch::{Trial, apply_patch};

use crate::console;
use crate::failure::Failure;

/// Write the dex files, libraries and resources.apk that a device would rebuild from any patch
#[derive(Args)]
pub struct Arguments {
    /// The APK that users have installed
    base: PathBuf,
    /// A patch by hotpatch or by Tinker, signed or not
    patch: PathBuf,
    /// Where the files go; others there are left alone
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The installed app's whole TINKER_ID, if the base's manifest has none
    #[arg(long, value_name = "ID")]
    tinker_id: Option<String>,
}

pub fn run(arguments: Arguments, runtime: Option<String>) -> Result<(), Failure> {
    let Arguments { base, patch, out, tinker_id } = arguments;
    console::result(&apply_patch(&Trial { base, patch, runtime, tinker_id, ..Trial::default() }, &out)?.text());
    Ok(())
}
