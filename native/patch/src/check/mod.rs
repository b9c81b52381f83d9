//! Turns changes into findings: all of them, not the first.

mod code;
mod entries;
mod identity;
mod loader;
pub(crate) mod loader_boundary;
mod manifest;
mod resources;

use crate::Result;
use crate::finding::{Finding, Level};
use crate::pipeline::Comparison;
use crate::request::Request;

pub(crate) fn check(comparison: &Comparison<'_>) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    identity::check(comparison, &mut findings)?;
    manifest::check(comparison, &mut findings);
    code::check(comparison, &mut findings)?;
    resources::check(comparison, &mut findings);
    entries::check(comparison, &mut findings);
    Ok(findings)
}

/// Applies the request's waivers, and puts the gravest findings first.
pub(crate) fn settle(findings: &mut [Finding], request: &Request) {
    for finding in findings.iter_mut().filter(|finding| finding.level == Level::Error) {
        if request.ignore_warning && finding.waived_by.is_none() {
            finding.waived_by = Some("ignoreWarning".into());
        }
    }
    findings
        .sort_by(|a, b| (!a.refuses(), a.level, a.code, &a.subject).cmp(&(!b.refuses(), b.level, b.code, &b.subject)));
}
