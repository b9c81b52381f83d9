//! `hotpatch verify BASE PATCH [NEW]`.

use std::path::PathBuf;

use clap::Args;
use hotpatch_patch::config::Overrides;
use hotpatch_patch::{Trial, verify_patch};

use crate::console;
use crate::failure::Failure;

/// Check any patch as a device would: signature, id, digests and the rebuilt files
#[derive(Args)]
pub struct Arguments {
    /// The APK that users have installed
    base: PathBuf,
    /// A patch by hotpatch or by Tinker
    patch: PathBuf,
    /// The fixed APK, which the patched app must equal
    new: Option<PathBuf>,
    /// The tinker_config.xml that made the patch [default: inferred from the patch]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Classes that stay as the base has them, such as com.example.Startup*. Repeat it for several
    #[arg(long, value_name = "PATTERN")]
    loader: Vec<String>,
    /// The installed app's whole TINKER_ID, if the base's manifest has none
    #[arg(long, value_name = "ID")]
    tinker_id: Option<String>,
    /// Pass an unsigned patch although the base is signed
    #[arg(long)]
    allow_unsigned: bool,
}

pub fn run(arguments: Arguments, runtime: Option<String>) -> Result<(), Failure> {
    let Arguments { base, patch, new, config, loader, tinker_id, allow_unsigned } = arguments;
    let settings = config.map(|path| super::load_config(&path, Overrides::default())).transpose()?;
    let trial = Trial { base, patch, new, runtime, tinker_id, settings, loader, allow_unsigned };
    console::result(&verify_patch(&trial)?.text());
    Ok(())
}
