//! All checks of a fix against the base's loader.

use std::collections::BTreeSet;

use hotpatch_app::Result;
use hotpatch_app::code::OriginalNames;
use hotpatch_app::finding::{Code, Finding, Level};
use hotpatch_app::loader::Sides;
use hotpatch_meta::ClassPatterns;

use super::boundary::{Boundary, Crossings, Tie, add_new, check_main_dex, findings_of, is_helper, on_reached};
use super::loader_changes::LoaderChanges;
use crate::compare::{Changes, CodeChanges};

pub(super) fn check(changes: &Changes<'_>, code: &CodeChanges<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let (request, main) = (changes.settings.request, &code.main);
    let names = changes.names;
    let sides = &Sides::of(&main.fix, &code.loader)?;
    let boundary = Boundary { app: &main.fix, apk: changes.fix, names: names.fix, sides, loader: &code.loader };
    let crossings = code.needs_patch().then(|| boundary.crossings(&main.base)).transpose()?;

    let LoaderChanges { findings: changed, mut ties } =
        super::loader_changes::compare(code, crossings.as_ref(), names)?;
    let tolerated = ClassPatterns::new(request.dex.ignore_warning_loader.iter().map(String::as_str));
    for (class, mut finding) in changed {
        if finding.refuses() && tolerated.matches(class) {
            finding.waived_by = Some("ignoreWarningLoader".into());
        }
        findings.push(finding);
    }
    if let Some(crossings) = &crossings {
        if !request.allow_loader_in_any_dex {
            findings.extend(check_main_dex(&main.base, &code.loader, changes.base.manifest.min_sdk, names.base)?);
        }
        findings.extend(missing_members(code, crossings, names.fix)?);
        if request.is_protected_app {
            // With one class loader, a class exists twice only under two names: a copy's, or a new one from R8.
            let has_two_names = |class: &[u8]| {
                code.copies.renamed.contains(class) || (sides.loader.contains(class) && !code.reach.contains(class))
            };
            add_new(findings, boundary.shared(crossings, &has_two_names, &request.waivers)?);
        } else {
            boundary.check(crossings, &request.waivers, findings)?;
        }
        add_uncopied(code, names.base, &mut ties)?;
        findings.extend(notes_on_reached(code, names.base, &ties)?);
    }
    findings.extend(findings_of(ties, &code.reach, names.base, &request.waivers)?);
    Ok(())
}

fn missing_members(
    code: &CodeChanges<'_>,
    crossings: &Crossings<'_>,
    names: &OriginalNames<'_>,
) -> Result<Vec<Finding>> {
    let mut findings: Vec<Finding> = Vec::new();
    for crossing in crossings.all().filter(|crossing| crossing.used.is_member() && crossing.in_base.is_none()) {
        let (user, used) = (crossing.user, crossing.used);
        // A member that neither APK defines is inherited from the platform.
        if code.main.fix.resolve(user.file, used)?.is_some() && !code.loader.contains(user.descriptor()) {
            let member = names.qualified_member(user.file.dex(), used.section, used.index)?;
            findings.push(Finding::new(
                Code::LoaderMemberMissing,
                member,
                format!("used by {}", names.class(user.descriptor())?),
            ));
        }
    }
    Ok(findings)
}

fn add_uncopied<'a>(code: &CodeChanges<'a>, names: &OriginalNames<'_>, ties: &mut Vec<Tie<'a>>) -> Result<()> {
    let mut known = BTreeSet::new();
    ties.retain(|tie| known.insert(tie.class));
    for (&class, reason) in code.copies.impossible.iter().filter(|(class, _)| !known.contains(*class)) {
        let mut problem = format!("the fix changes it or a helper of it, and it cannot be copied because {reason}");
        let verified = code.copies.verified_with.get(class).map(|verified| verified.descriptor());
        if let Some(verified) = verified {
            problem += &format!("; Android loads it to verify {}", names.class(verified)?);
        }
        let run = code.reach.classes.get(verified.unwrap_or(class)).and_then(|reached| reached.cause);
        ties.push(Tie { code: Code::LoaderDependencyChanged, class, problem, run });
    }
    Ok(())
}

/// Neither stands in this patch's way.
fn notes_on_reached(code: &CodeChanges<'_>, names: &OriginalNames<'_>, ties: &[Tie<'_>]) -> Result<Vec<Finding>> {
    let main = &code.main;
    let mut findings = Vec::new();
    for (&name, reached) in code.reach.classes.iter().filter(|(name, _)| ties.iter().all(|tie| tie.class != **name)) {
        if code.copies.renamed.contains(name) {
            findings.push(on_reached(
                Code::LoaderHelperCopied,
                reached,
                &code.loader,
                names,
                "; the new build changes it",
            )?);
        } else if code.loader.contains(reached.user.descriptor()) && !is_helper(reached, &code.reach, &main.base) {
            let is_changed = main.changes.iter().any(|change| change.descriptor == name && change.changes_behaviour());
            let state = if is_changed {
                "; the fix changes nothing of it that the loader runs"
            } else {
                "; the fix does not change it"
            };
            findings
                .push(on_reached(Code::LoaderUsesClass, reached, &code.loader, names, state)?.with_level(Level::Note));
        }
    }
    Ok(findings)
}
