//! Step 4: turns changes into findings: all of them, not the first. Each file checks one subject.

mod base;
mod before_release;
mod boundary;
mod code;
mod components;
mod coverage;
mod declarations;
mod dex_files;
mod entries;
mod equivalence;
mod identity;
mod idle_settings;
mod libraries;
mod loader;
mod loader_changes;
mod manifest;
mod names;
mod outputs;
mod overlay;
mod remote_resources;
mod resources;
mod services;
mod system_reads;
mod unpatched;
mod waivers;

use hotpatch_app::apk::Role;
use hotpatch_app::code::Classes;
use hotpatch_app::finding::Finding;
use hotpatch_app::{Pair, Result};

pub use self::base::{MOST_ENTRIES, too_many_entries};
pub use self::before_release::{BaseCheck, check_before_release};
pub use self::components::added_components;
pub use self::idle_settings::is_blank;
pub use self::waivers::apply_waivers;
use crate::compare::Changes;

/// The checks that hold for an app that a patch has rebuilt, which has the base's manifest and lacks its loader.
pub fn check_rebuilt(changes: &Changes<'_>) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    resources::check(changes, &mut findings)?;
    if let Some(code) = &changes.code {
        names::check(code, changes.names, changes.fix.label(), &mut findings)?;
    }
    Ok(findings)
}

pub fn check(changes: &Changes<'_>) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    identity::check(changes, &mut findings)?;
    manifest::check(changes, &mut findings)?;
    components::check(changes, &mut findings)?;
    code::check(changes, &mut findings)?;
    resources::check(changes, &mut findings)?;
    coverage::check(changes, &mut findings)?;
    unpatched::check(changes, &mut findings)?;
    services::check(changes, &mut findings)?;
    entries::check(changes, &mut findings);
    check_against_code(changes, &mut findings)?;
    idle_settings::check(changes, &mut findings);
    outputs::check(changes, &mut findings);
    Ok(findings)
}

/// The checks that need to know the app's code, even where it did not change.
fn check_against_code(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let unchanged;
    let code = match &changes.code {
        Some(code) => Pair { base: &code.main.base, fix: &code.main.fix },
        None => {
            unchanged = Classes::of_apk(changes.base)?;
            Pair { base: &unchanged, fix: &unchanged }
        }
    };
    let hardened: Vec<Finding> =
        changes.apks().zip(code).into_iter().filter_map(|(apk, code)| base::hardened(apk, code)).collect();
    if !hardened.is_empty() {
        // Whatever else was found describes the packer.
        *findings = hardened;
        return Ok(());
    }
    libraries::check(changes, code.fix, findings)?;
    let has_changed_resource =
        changes.entries.iter().any(|it| it.role == Role::Resource && !it.name.starts_with("assets/"));
    if has_changed_resource && changes.tables.is_some() {
        system_reads::check(changes.resources()?, findings)?;
        remote_resources::check(changes, changes.resources()?, code.fix, findings)?;
    }
    overlay::check(changes, code.base, findings);
    Ok(())
}
