//! One file for each form of the command, and the steps that they share.

pub mod apply;
pub mod diff;
pub mod doctor;
pub mod ids;
pub mod inspect;
pub mod shipping;
pub mod tinker_form;
pub mod verify;

use std::path::Path;

use hotpatch_patch::config::{self, Overrides};
use hotpatch_patch::{Options, Request, make_patch_with};

use crate::console;
use crate::failure::Failure;
use crate::presentation::Presentation;
use crate::progress::Progress;

fn load_config(path: &Path, overrides: Overrides) -> Result<Request, Failure> {
    let loaded = config::load(path, overrides);
    let warnings = loaded.as_ref().map_or_else(config::ConfigError::warnings, |config| &config.warnings);
    warnings.iter().for_each(|warning| console::warning(warning));
    loaded.map(|config| config.request).map_err(Failure::bad_setting)
}

fn build(request: &Request, options: &Options, presentation: Presentation, timings: bool) -> Result<(), Failure> {
    let mut progress = Progress::new(presentation.shows_progress());
    let outcome = make_patch_with(request, options, &mut |stage| progress.begin(stage));
    progress.end();
    if timings {
        progress.print_timings();
    }
    presentation.show(outcome)
}
