//! All checks of a fix against the base's loader.

use std::collections::BTreeSet;

use super::boundary::{Boundary, Crossings, Tie, add_new, check_main_dex, findings_of, is_helper, on_reached};
use super::loader_changes::{self, LoaderChanges};
use crate::Result;
use crate::compare::app_code::CodeComparison;
use crate::compare::sides::Sides;
use crate::finding::{Code, Finding, Level};
use crate::original_names::OriginalNames;
use crate::pair::Pair;
use crate::pattern::ClassPatterns;
use crate::pipeline::Comparison;

pub(super) fn check(comparison: &Comparison<'_>, code: &CodeComparison<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let (request, (main, _)) = (comparison.settings.request, &code.units[0]);
    let names = Pair { base: &comparison.settings.names[0], fix: &comparison.settings.names[1] };
    let sides = &Sides::of(&main.new, &code.loader)?;
    let boundary = Boundary { app: &main.new, apk: comparison.new, names: names.fix, sides, loader: &code.loader };
    let crossings = code.needs_patch().then(|| boundary.crossings(&main.old)).transpose()?;

    let LoaderChanges { findings: changed, mut ties } = loader_changes::compare(code, crossings.as_ref(), names)?;
    let tolerated = ClassPatterns::new(request.dex.ignore_warning_loader.iter().map(String::as_str));
    for (class, mut finding) in changed {
        if finding.refuses() && tolerated.matches(class) {
            finding.waived_by = Some("ignoreWarningLoader".into());
        }
        findings.push(finding);
    }
    if let Some(crossings) = &crossings {
        if !request.allow_loader_in_any_dex {
            findings.extend(check_main_dex(&main.old, &code.loader, comparison.old.manifest.min_sdk, names.base)?);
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
    code: &CodeComparison<'_>,
    crossings: &Crossings<'_>,
    names: &OriginalNames<'_>,
) -> Result<Vec<Finding>> {
    let mut findings: Vec<Finding> = Vec::new();
    for crossing in crossings.all().filter(|crossing| crossing.used.is_member() && crossing.in_base.is_none()) {
        let (user, used) = (crossing.user, crossing.used);
        // A member that neither APK defines is inherited from the platform.
        if code.units[0].0.new.resolve(user.file, used)?.is_some() && !code.loader.contains(user.descriptor()) {
            let member = names.qualified_member(&user.file.dex, used.section, used.index)?;
            findings.push(Finding::new(
                Code::LoaderMemberMissing,
                member,
                format!("used by {}", names.class(user.descriptor())?),
            ));
        }
    }
    Ok(findings)
}

fn add_uncopied<'a>(code: &CodeComparison<'a>, names: &OriginalNames<'_>, ties: &mut Vec<Tie<'a>>) -> Result<()> {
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
fn notes_on_reached(code: &CodeComparison<'_>, names: &OriginalNames<'_>, ties: &[Tie<'_>]) -> Result<Vec<Finding>> {
    let (main, changes) = &code.units[0];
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
        } else if code.loader.contains(reached.user.descriptor()) && !is_helper(reached, &code.reach, &main.old) {
            let is_changed = changes.iter().any(|change| change.descriptor == name && change.changes_behaviour());
            let state = if is_changed {
                "; the fix changes nothing of it that the loader runs"
            } else {
                "; the fix does not change it"
            };
            findings.push(Finding {
                level: Level::Note,
                ..on_reached(Code::LoaderUsesClass, reached, &code.loader, names, state)?
            });
        }
    }
    Ok(findings)
}
