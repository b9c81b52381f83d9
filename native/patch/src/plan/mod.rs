//! Chooses what the device should end up with, and encodes the cheapest way there.

mod code;
mod files;
mod libraries;
mod placement;
mod resources;

use hotpatch_apk::{Effort, Packed};

use crate::Result;
use crate::finding::Finding;
use crate::meta::{self, PACKAGE_META};
use crate::pipeline::Comparison;
use crate::report::Part;

/// One entry of the patch.
pub(crate) struct Payload {
    pub part: Part,
    pub packed: Packed,
}

impl Payload {
    pub fn new(part: Part, name: &str, content: &[u8]) -> Self {
        // The best level gains a percent or so at several times the cost, which only small files hide.
        let effort = if content.len() < 1 << 17 { Effort::Best } else { Effort::Default };
        Self { part, packed: Packed::new(name, content, effort) }
    }

    fn meta(name: &str, records: impl IntoIterator<Item = String>) -> Self {
        Self::new(Part::Metadata, name, &meta::join_records(records))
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
    plan.payloads.extend(libraries?.into_iter().chain(resources?));
    plan.payloads.insert(0, package_meta(comparison));
    Ok(plan)
}

fn package_meta(comparison: &Comparison<'_>) -> Payload {
    let mut fields = comparison.settings.request.package_fields.clone();
    for (name, apk) in [("TINKER_ID", comparison.old), ("NEW_TINKER_ID", comparison.new)] {
        if let Some(id) = apk.tinker_id() {
            fields.entry(name.into()).or_insert(id);
        }
    }
    for name in ["is_protected_app", "use_custom_file_patch"] {
        fields.insert(name.into(), "0".into());
    }
    Payload::meta(PACKAGE_META, fields.iter().map(|(name, value)| format!("{name}={value}\n")))
}
