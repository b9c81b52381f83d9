//! Chooses what the device should end up with, and encodes the cheapest way there.

mod ark;
mod code;
mod components;
mod custom_diff;
mod file_names;
mod files;
mod libraries;
mod placement;
mod protected;
mod resource_changes;
mod resources;

use hotpatch_apk::{Effort, Packed};

use crate::Result;
use crate::finding::Finding;
use crate::meta::{self, PACKAGE_META};
use crate::pipeline::Comparison;

/// One entry of the patch.
pub(crate) struct Payload {
    pub packed: Packed,
}

impl Payload {
    pub fn new(name: &str, content: &[u8]) -> Self {
        // The best level gains 3% at five times the cost, which only small files hide.
        let effort = if content.len() < 1 << 18 { Effort::Best } else { Effort::Default };
        Self { packed: Packed::new(name, content, effort) }
    }

    fn meta(name: &str, records: impl IntoIterator<Item = String>) -> Self {
        Self::new(name, &meta::join_records(records))
    }
}

#[derive(Default)]
pub(crate) struct Plan {
    pub payloads: Vec<Payload>,
    pub findings: Vec<Finding>,
}

pub(crate) fn plan(comparison: &Comparison<'_>) -> Result<Plan> {
    let (code, (libraries, resources)) = rayon::join(
        || code::plan(comparison),
        || rayon::join(|| libraries::plan(comparison), || resources::plan(comparison)),
    );
    let mut plan = code?;
    let (libraries, resources, request) = (libraries?, resources?, comparison.settings.request);
    let custom = request.custom_diff.as_ref().filter(|_| libraries.has_diffs || resources.has_diffs);
    plan.findings.extend(custom.map(|custom| custom_diff::finding(custom, comparison)).transpose()?);
    plan.findings.extend(libraries.findings.into_iter().chain(resources.findings));
    plan.payloads.extend(libraries.payloads.into_iter().chain(resources.payloads).chain(ark::plan(request)?));
    components::plan(comparison, &mut plan)?;
    plan.payloads.insert(0, package_meta(comparison, custom.is_some()));
    Ok(plan)
}

fn package_meta(comparison: &Comparison<'_>, has_custom_diffs: bool) -> Payload {
    let request = comparison.settings.request;
    let mut fields = request.package_fields.clone();
    for (name, apk) in [("TINKER_ID", comparison.old), ("NEW_TINKER_ID", comparison.new)] {
        if let Some(id) = apk.tinker_id() {
            fields.entry(name.into()).or_insert(id.replace('\n', "\\n").replace('\r', "\\r"));
        }
    }
    for (name, is_on) in [("is_protected_app", request.is_protected_app), ("use_custom_file_patch", has_custom_diffs)] {
        fields.insert(name.into(), u8::from(is_on).to_string());
    }
    Payload::meta(PACKAGE_META, fields.iter().map(|(name, value)| format!("{name}={value}\n")))
}
