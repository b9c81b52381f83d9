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
    Ok(findings)
}
