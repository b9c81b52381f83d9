//! `ServiceLoader` reads the installed APK. The resource archive is on no class path, so no pattern changes that.

use std::collections::BTreeSet;

use hotpatch_app::Result;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::class_descriptor;
use hotpatch_app::services::{SERVICES_FOLDER, Services};
use hotpatch_dex::names::java_type;

use crate::compare::Changes;

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let aligned = |name: &String| {
        changes
            .rewrites
            .alignment
            .names
            .descriptor(class_descriptor(name).as_bytes())
            .map_or_else(|| name.clone(), java_type)
    };
    let (Services(base), Services(fix)) = (Services::of(changes.base)?, Services::of(changes.fix)?);
    let fix = fix.iter().map(|(service, providers)| (aligned(service), providers.iter().map(aligned).collect()));
    let Services(fix) = Services(fix.collect());
    for service in base.keys().chain(fix.keys()).collect::<BTreeSet<_>>() {
        let name = format!("{SERVICES_FOLDER}{service}");
        let detail = match (base.get(service), fix.get(service)) {
            (base, fix) if base.into_iter().flatten().eq(fix.into_iter().flatten()) => continue,
            _ if changes.settings.scope.keeps_base_version(&name) => continue,
            (None, _) => "it is new",
            (_, None) => "it is gone",
            _ => "it changed",
        };
        findings.push(Finding::new(Code::ServicesChanged, name, detail));
    }
    Ok(())
}
