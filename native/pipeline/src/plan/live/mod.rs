//! Decides whether a fix can also take effect at once, and if so adds the live dex. It goes live whole or not at all.

mod edits;
mod together;

use hotpatch_app::code::Classes;
use hotpatch_app::finding::{Code, Finding, Level};
use hotpatch_app::live::is_prepared;
use hotpatch_app::{Pair, Result};
use hotpatch_meta::{LIVE_DEX, LIVE_META};
use hotpatch_transform::{LiveCode, LiveFix, Obstacle, live_code};

use self::edits::Edits;
use crate::compare::{Changes, CodeChanges};

/// The entries that a live patch gains, or else why it is none.
#[derive(Default)]
pub(super) struct LivePlan {
    pub entries: Vec<(&'static str, Vec<u8>)>,
    pub findings: Vec<Finding>,
}

/// `carries_files` says whether the patch has more than code.
pub(super) fn plan(changes: &Changes<'_>, carries_files: bool) -> Result<LivePlan> {
    let is_required = changes.settings.options.require_live;
    let is_base_prepared = match &changes.code {
        Some(code) => is_prepared(&code.main.base),
        None => carries_files && is_prepared(&Classes::of_apk(changes.base)?),
    };
    if !is_base_prepared && !is_required {
        return Ok(LivePlan::default());
    }
    let whole = |subject: &str, reason: &str| Obstacle { subject: subject.into(), reason: reason.into() };
    let mut obstacles = Vec::new();
    if carries_files {
        obstacles.push(whole(
            changes.fix.label(),
            "it changes resources, libraries or the manifest, which only a start loads",
        ));
    }
    if changes.settings.request.is_protected_app {
        obstacles
            .push(whole(changes.base.label(), "a packer changes it, so a phone cannot tell that it has this build"));
    }
    let mut live = None;
    match &changes.code {
        Some(_) if !is_base_prepared => {
            obstacles.push(whole(changes.base.label(), "it was built without live packages"))
        }
        Some(code) => {
            let others = code.others.iter().flat_map(|group| &group.fix.files);
            obstacles.extend(others.map(|file| whole(file.path(), "the app loads this file by itself")));
            match plan_code(changes, code)? {
                Ok(code) => live = Some(code),
                Err(found) => obstacles.extend(found),
            }
        }
        None => {}
    }

    let Some(LiveCode { dex, mut meta }) = live.filter(|_| obstacles.is_empty()) else {
        let level = if is_required { Level::Error } else { Level::Note };
        let mut findings: Vec<_> = obstacles
            .into_iter()
            .map(|it| Finding::new(Code::NotLive, it.subject, it.reason).with_level(level))
            .collect();
        findings.sort_by(|a, b| (&a.subject, &a.detail).cmp(&(&b.subject, &b.detail)));
        findings.dedup();
        return Ok(LivePlan { findings, entries: Vec::new() });
    };
    meta.base = changes.base.main_dex_entries().iter().map(|entry| (entry.name.clone(), entry.crc)).collect();
    Ok(LivePlan { entries: vec![(LIVE_META, meta.to_bytes()), (LIVE_DEX, dex)], findings: Vec::new() })
}

fn plan_code(changes: &Changes<'_>, code: &CodeChanges<'_>) -> Result<Result<LiveCode, Vec<Obstacle>>> {
    let apps = Pair { base: &code.main.base, fix: &code.main.fix };
    let mut edits = Edits::of(code, changes.names)?;
    edits.obstacles.extend(together::obstacles(apps, &edits, changes.names)?);
    if !edits.obstacles.is_empty() {
        return Ok(Err(edits.obstacles));
    }
    let redirects: Vec<_> = edits.changed.iter().map(|it| it.redirect).collect();
    let (new_methods, new_classes) = (&edits.new_methods, &edits.new_classes);
    live_code(&LiveFix { apps, names: changes.names.fix, redirects: &redirects, new_methods, new_classes })
}
