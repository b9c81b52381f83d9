//! What follows from an overlay, or from having to do without one.

use hotpatch_app::code::Classes;
use hotpatch_app::finding::{Code, Finding};
use hotpatch_dex::Section;
use hotpatch_meta::OVERLAY;
use memchr::memmem;

use crate::align::{ChosenResourceMode, FIRST_WITH_OVERLAYS, reloads_in_place};
use crate::compare::Changes;

/// Each gives a context with `Resources` of its own.
const MAKE_CONTEXTS: [&str; 4] =
    ["createConfigurationContext", "applyOverrideConfiguration", "createDisplayContext", "createPackageContext"];

pub(super) fn check(changes: &Changes<'_>, base_code: &Classes<'_>, findings: &mut Vec<Finding>) {
    let overlay = match changes.resource_mode {
        ChosenResourceMode::Full => return,
        ChosenResourceMode::Overlay(overlay) => overlay,
        ChosenResourceMode::FellBack(obstacles) => {
            findings.extend(obstacles.iter().map(|it| Finding::new(Code::OverlayFellBack, &it.subject, &it.reason)));
            return;
        }
    };
    findings.extend(overlay.moved.iter().map(|name| Finding::new(Code::OverlayIdChanged, name, "it has a new id")));
    let min_sdk = changes.base.manifest.min_sdk;
    if reloads_in_place(changes.settings, changes.base) {
        let fix_code = changes.code.as_ref().map_or(base_code, |code| &code.main.fix);
        findings.extend(further_contexts(fix_code));
    } else if min_sdk < FIRST_WITH_OVERLAYS {
        findings.push(Finding::new(Code::OverlayNeedsAndroid5, "minSdk", format!("it is {min_sdk}")));
    }
    let has_runtime =
        || base_code.files.iter().any(|file| memmem::find(file.dex().data(), OVERLAY.as_bytes()).is_some());
    if !overlay.is_empty() && !has_runtime() {
        let is_needed = changes.settings.request.needs_overlay_runtime;
        let code = if is_needed { Code::OverlayRuntimeMissing } else { Code::OverlayRuntimeUnseen };
        findings.push(Finding::new(code, changes.base.label(), "its code does not call Overlay.install"));
    }
}

fn further_contexts(app: &Classes<'_>) -> impl Iterator<Item = Finding> {
    let is_called = |name: &&str| {
        app.files.iter().map(|file| file.dex()).any(|dex| {
            let mut ids = (0..dex.count(Section::Methods)).map(|index| dex.member_id(Section::Methods, index));
            ids.any(|id| dex.string(id.name) == name.as_bytes())
        })
    };
    MAKE_CONTEXTS
        .into_iter()
        .filter(is_called)
        .map(|it| Finding::new(Code::OverlayMissesContext, it, "the app calls it"))
}
