//! From a request to a verified patch. [`run`] is the whole journey, and each step is the folder of its name.
//!
//! | To add | Go to |
//! |---|---|
//! | A finding | `app/src/finding/codes.rs` for its words, and [`check`] for the rule. |
//! | A transform of the fix | The crate `transform`. Call it from [`align`], declare it in `Rewrites`, and teach the crate `verify`. |
//! | A job, such as `doctor` | A module of the crate `patch`, which alone writes files. |
//!
//! A step imports no later step. This crate is internal to hotpatch, and may change in any release.

pub mod align;
pub mod check;
pub mod compare;
pub mod explain;
pub mod open;
pub mod package;
pub mod plan;
pub mod stage;
pub mod verify;

use hotpatch_app::Result;
use hotpatch_app::finding::Finding;

use self::explain::{Explained, Outcome};
use self::open::{Options, Request};
use self::stage::Stage;

/// A refusal is no error here: the report says so, and there are no patches. `known` is what the build knows
/// to be wrong and the APKs do not show. `begin` hears of each stage.
pub fn run(request: &Request, options: &Options, known: &[Finding], begin: &mut dyn FnMut(Stage)) -> Result<Explained> {
    begin(Stage::Open);
    let opened = open::open(request, options)?;
    begin(Stage::Compare);
    let aligned = align::align(&opened)?;
    let changes = compare::compare(&opened, &aligned)?;
    explain::explain(&changes, || {
        let outcome = make(&changes, known, begin);
        begin(Stage::Report);
        outcome
    })
}

fn make(changes: &compare::Changes<'_>, known: &[Finding], begin: &mut dyn FnMut(Stage)) -> Result<Outcome> {
    begin(Stage::Encode);
    plan::require_room(changes)?;
    // Most fixes pass, so the plan does not wait for the checks.
    let (plan, findings) = rayon::join(|| plan::plan(changes), || check::check(changes));
    let (findings, plan) = (findings?, plan?);
    let findings = check::apply_waivers([known, &findings, &plan.findings].concat(), changes.settings.request);
    if findings.iter().any(Finding::refuses) {
        return Ok(Outcome { findings, patches: None, rewrites: plan.rewrites });
    }
    begin(Stage::Package);
    let patches = package::package(plan.payloads, changes)?;
    begin(Stage::Verify);
    verify::verify(&patches, changes, &plan.rewrites)?;
    Ok(Outcome { findings, patches: Some(patches), rewrites: plan.rewrites })
}
