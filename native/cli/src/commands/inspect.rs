//! `hotpatch inspect PATCH`.

use std::path::PathBuf;

use clap::Args;
use hotpatch_patch::{Inspection, inspect_patch};

use crate::failure::Failure;
use crate::presentation::Presentation;

const EXAMPLES: &str = "\
Examples:
  hotpatch inspect patch_signed.apk
  hotpatch inspect patch_signed.apk --base released.apk --out review";

/// Show what a patch holds and changes, whether hotpatch or Tinker made it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The patch
    patch: PathBuf,
    /// The APK that it is for [default: show only its sizes]
    #[arg(long, value_name = "APK")]
    base: Option<PathBuf>,
    /// Also write report.json and report.html to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// R8's mapping.txt of the base, for original names
    #[arg(long, value_name = "FILE", requires = "base")]
    old_mapping: Option<PathBuf>,
    /// R8's mapping.txt of the fix
    #[arg(long, value_name = "FILE", requires = "base")]
    new_mapping: Option<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

pub fn run(arguments: Arguments, runtime: Option<String>) -> Result<(), Failure> {
    let Arguments { patch, base, out, old_mapping, new_mapping, presentation } = arguments;
    presentation.show(inspect_patch(&Inspection { patch, base, runtime, old_mapping, new_mapping, output_dir: out }))
}
