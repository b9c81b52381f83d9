//! Resource ids that the code hands to another process, which looks them up in the installed APK.

use std::collections::BTreeSet;

use hotpatch_app::code::Classes;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::flow::{Constant, Passed, constants_passed};
use hotpatch_app::resources::{Resources, full_name};
use hotpatch_app::{Pair, Result};
use hotpatch_res::{ResourceId, Table};

use crate::compare::Changes;

/// The parameter that takes such an id. AndroidX's own builders end in these.
fn remote_parameter(class: &[u8], member: &[u8]) -> Option<usize> {
    match (class, member) {
        (b"Landroid/widget/RemoteViews;", b"<init>" | b"setImageViewResource") => Some(1),
        (b"Landroid/widget/RemoteViews;", b"setInt") => Some(2),
        (b"Landroid/app/Notification;", b"icon") => Some(0),
        (b"Landroid/app/Notification$Builder;", b"setSmallIcon" | b"addAction") => Some(0),
        (
            b"Landroid/app/Notification$Action$Builder;" | b"Landroidx/core/app/NotificationCompat$Action$Builder;",
            b"<init>",
        ) => Some(0),
        (b"Landroidx/core/app/NotificationCompat$Builder;", b"addAction") => Some(0),
        (
            b"Landroid/graphics/drawable/Icon;" | b"Landroidx/core/graphics/drawable/IconCompat;",
            b"createWithResource",
        ) => Some(1),
        _ => None,
    }
}

/// `code` is the fix's, with the ids of the patched app.
pub(super) fn check(
    changes: &Changes<'_>,
    sides: Pair<Resources<'_>>,
    code: &Classes<'_>,
    findings: &mut Vec<Finding>,
) -> Result<()> {
    let patched_id = |id: ResourceId| changes.resource_mode.overlay().map_or(id, |overlay| overlay.ids.id(id));
    let mut seen = BTreeSet::new();
    for Passed { by, constant } in constants_passed(code, &remote_parameter)? {
        let Some(Constant::Number(number)) = constant else { continue };
        let id = ResourceId(number as u32);
        let mut resources = sides.fix.table.filter(|_| seen.insert(id)).into_iter().flat_map(Table::resources);
        let Some(fix) = resources.find(|resource| patched_id(resource.id) == id) else { continue };
        let (code, change) = match sides.base.counterpart(fix) {
            None => (Code::RemoteResourceChanged, "it is new"),
            Some(_) if id.package() != fix.id.package() => {
                (Code::RemoteResourceChanged, "the overlay gives it a new id")
            }
            Some(base) if sides.base.own_content(base)? != sides.fix.own_content(fix)? => {
                (Code::RemoteResourceChanged, "it changed")
            }
            Some(base) if sides.base.content(base.id)? != sides.fix.content(fix.id)? => {
                (Code::SystemResourceChanged, "something that it refers to changed")
            }
            Some(_) => continue,
        };
        let detail = format!("{change}, and {} hands it to the system", changes.names.fix.method(&by)?);
        findings.push(Finding::new(code, full_name(fix), detail));
    }
    Ok(())
}
