//! Turns changes into findings: all of them, not the first.

pub(crate) mod base;
pub(crate) mod boundary;
mod code;
pub(crate) mod collapsed_ids;
pub(crate) mod components;
pub(crate) mod content;
mod coverage;
mod declarations;
mod dex_files;
mod entries;
mod identity;
mod libraries;
mod loader;
mod loader_changes;
mod manifest;
mod names;
mod remote_resources;
mod resources;
pub(crate) mod system_reads;
mod unpatched;
mod waivers;

use self::content::Side;
pub(crate) use self::waivers::settle;
use crate::Result;
use crate::compare::code::Classes;
use crate::finding::Finding;
use crate::pair::Pair;
use crate::pipeline::Comparison;
use crate::settings::Role;
use crate::verify::main_dex_bytes;

/// The checks that hold for an app that a patch has rebuilt, which has the base's manifest and lacks its loader.
pub(crate) fn check_rebuilt(comparison: &Comparison<'_>) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    resources::check(comparison, &mut findings)?;
    if let Some(code) = &comparison.code {
        names::check(code, &comparison.settings.names, comparison.new.label(), &mut findings)?;
    }
    Ok(findings)
}

pub(crate) fn check(comparison: &Comparison<'_>) -> Result<Vec<Finding>> {
    waivers::validate(comparison.settings.request)?;
    let mut findings = Vec::new();
    identity::check(comparison, &mut findings)?;
    manifest::check(comparison, &mut findings)?;
    components::check(comparison, &mut findings)?;
    code::check(comparison, &mut findings)?;
    resources::check(comparison, &mut findings)?;
    coverage::check(comparison, &mut findings)?;
    unpatched::check(comparison, &mut findings)?;
    entries::check(comparison, &mut findings);
    with_code(comparison, |code| check_against_code(comparison, code, &mut findings))?;
    Ok(findings)
}

/// The checks that need to know the app's code, even where it did not change.
fn check_against_code(
    comparison: &Comparison<'_>,
    code: Pair<&Classes<'_>>,
    findings: &mut Vec<Finding>,
) -> Result<()> {
    let Comparison { old, new, entries, settings, .. } = comparison;
    let hardened = Vec::from_iter(base::hardened(old, code.base).into_iter().chain(base::hardened(new, code.fix)));
    if !hardened.is_empty() {
        // Whatever else was found describes the packer.
        *findings = hardened;
        return Ok(());
    }
    libraries::check(comparison, code.fix, findings)?;
    let has_changed_resource = entries.iter().any(|it| it.role == Role::Resource && !it.name.starts_with("assets/"));
    if let Some([before, after]) = comparison.tables.as_ref().filter(|_| has_changed_resource) {
        let sides = Pair { base: Side { apk: old, table: Some(before) }, fix: Side { apk: new, table: Some(after) } };
        system_reads::check(sides, findings)?;
        remote_resources::check(comparison, sides, code.fix, findings)?;
    }
    findings.extend(comparison.delivery.findings(settings, old, code.base));
    Ok(())
}

/// Reads the base's code if the comparison had no need to.
fn with_code<T>(comparison: &Comparison<'_>, work: impl FnOnce(Pair<&Classes<'_>>) -> Result<T>) -> Result<T> {
    if let Some(code) = &comparison.code {
        let (main, _) = &code.units[0];
        return work(Pair { base: &main.old, fix: &main.new });
    }
    let bytes = main_dex_bytes(comparison.old)?;
    let files = bytes.parse()?;
    let unchanged = files.main(comparison.old);
    work(Pair { base: &unchanged, fix: &unchanged })
}
