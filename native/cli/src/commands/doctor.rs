//! `hotpatch doctor APK`.

use std::path::PathBuf;

use clap::Args;
use hotpatch_patch::config::Overrides;
use hotpatch_patch::doctor::doctor_for_runtime;

use crate::console;
use crate::failure::Failure;

/// Say whether an APK can be patched later, and what to fix before it ships
#[derive(Args)]
pub struct Arguments {
    /// The APK that you mean to ship
    apk: PathBuf,
    /// A tinker_config.xml, for its loader classes
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A further loader class, such as com.example.Boot*
    #[arg(long, value_name = "PATTERN")]
    loader: Vec<String>,
    /// The APK's mapping.txt, for original names
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
}

pub fn run(mut arguments: Arguments, runtime: Option<&str>) -> Result<(), Failure> {
    if let Some(path) = &arguments.config {
        arguments.loader.extend(super::load_config(path, Overrides::default())?.dex.loader);
    }
    let diagnosis = doctor_for_runtime(&arguments.apk, &arguments.loader, arguments.mapping.as_deref(), runtime)?;
    console::result(&diagnosis.text());
    if diagnosis.is_patchable() { Ok(()) } else { Err(Failure::build("the APK cannot be patched safely")) }
}
