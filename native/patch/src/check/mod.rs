//! Turns changes into findings: all of them, not the first.

mod code;
pub(crate) mod components;
pub(crate) mod content;
mod coverage;
mod declarations;
mod entries;
mod identity;
mod loader;
pub(crate) mod loader_boundary;
mod manifest;
mod names;
mod resources;
mod unpatched;
mod waivers;

pub(crate) use self::waivers::settle;
use crate::Result;
use crate::finding::Finding;
use crate::pipeline::Comparison;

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
    comparison.delivery.settle(comparison.settings, comparison.old, &mut findings)?;
    Ok(findings)
}
