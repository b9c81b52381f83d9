//! Step 5: chooses what the device should end up with, and encodes the cheapest way there.
//!
//! Some findings show only now, such as that a dex must travel whole. A plan adds those, and takes none back.

mod ark;
mod code;
mod components;
mod custom_diff;
mod file_names;
mod files;
mod libraries;
mod live;
mod overlay;
mod placement;
mod pre_verified;
mod protected;
mod resource_changes;
mod resources;
mod room;

use hotpatch_apk::{Effort, Packed};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::{Result, Rewrites};
use hotpatch_meta::{IS_PROTECTED_APP, NEW_TINKER_ID, PACKAGE_META, PackageMeta, TINKER_ID, USES_CUSTOM_DIFFS};

pub use self::room::require_room;
use crate::compare::Changes;

pub struct Plan {
    /// The entries of the patch.
    pub payloads: Vec<Packed>,
    pub findings: Vec<Finding>,
    /// Those of the alignment, and the plan's own. Which classes need a copy depends on what changed.
    pub rewrites: Rewrites,
}

/// What one kind of content adds to a plan.
#[derive(Default)]
pub(super) struct Part {
    pub payloads: Vec<Packed>,
    pub findings: Vec<Finding>,
    /// Whether a library or a resource travels as a diff.
    pub has_file_diffs: bool,
}

pub fn plan(changes: &Changes<'_>) -> Result<Plan> {
    let request = changes.settings.request;
    let mut rewrites = changes.rewrites.clone();
    let (code, (libraries, resources)) = rayon::join(
        || code::plan(changes, &mut rewrites),
        || rayon::join(|| libraries::plan(changes), || resources::plan(changes)),
    );
    let parts = [code?, libraries?, resources?, ark::plan(request)?, components::plan(changes)?];
    let custom_diff = request.custom_diff.as_ref().filter(|_| parts.iter().any(|part| part.has_file_diffs));

    let mut plan =
        Plan { payloads: vec![package_meta(changes, custom_diff.is_some())], findings: Vec::new(), rewrites };
    if let Some(custom_diff) = custom_diff {
        plan.findings.push(custom_diff::finding(custom_diff, changes)?);
    }
    if parts.iter().all(|part| part.payloads.is_empty()) {
        let detail = "nothing that a patch carries differs from the base";
        plan.findings.push(Finding::new(Code::NothingChanged, changes.fix.label(), detail));
    }
    let live = live::plan(changes, parts[1..].iter().any(|part| !part.payloads.is_empty()))?;
    for part in parts {
        plan.payloads.extend(part.payloads);
        plan.findings.extend(part.findings);
    }
    plan.payloads.extend(live.entries.iter().map(|(name, content)| payload(name, content)));
    plan.findings.extend(live.findings);
    Ok(plan)
}

/// One entry of the patch.
pub fn payload(name: &str, content: &[u8]) -> Packed {
    // The best level gains 3% at five times the cost, which only small files hide.
    let effort = if content.len() < 1 << 18 { Effort::Best } else { Effort::Default };
    Packed::new(name, content, effort)
}

fn package_meta(changes: &Changes<'_>, has_custom_diffs: bool) -> Packed {
    let request = changes.settings.request;
    let mut meta = PackageMeta { fields: request.package_fields.clone() };
    for (name, apk) in [(TINKER_ID, changes.base), (NEW_TINKER_ID, changes.fix)] {
        if let Some(id) = apk.tinker_id() {
            meta.fields.entry(name.into()).or_insert(id.replace('\n', "\\n").replace('\r', "\\r"));
        }
    }
    meta.set_switch(IS_PROTECTED_APP, request.is_protected_app);
    meta.set_switch(USES_CUSTOM_DIFFS, has_custom_diffs);
    payload(PACKAGE_META, &meta.to_bytes())
}
