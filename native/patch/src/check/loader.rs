//! The base's loader goes on running whatever the fix does, so the fix must neither change it nor need more of it.

use std::collections::BTreeMap;

use hotpatch_delta::Runtime;
use hotpatch_dex::compare::{Aspect, Difference, Subject, behaviour};
use hotpatch_dex::{Print, Section, Use, access};

use super::loader_boundary::{Boundary, Crossing};
use crate::Result;
use crate::compare::app_code::CodeComparison;
use crate::compare::classes::ClassChange;
use crate::compare::code::{Classes, Located};
use crate::compare::loader::{is_loader_helper, is_tinker_s};
use crate::compare::runtime;
use crate::finding::{Code, Finding};
use crate::original_names::OriginalNames;
use crate::pattern::ClassPatterns;
use crate::pipeline::Comparison;

/// How many differences of one class a finding spells out.
const LISTED: usize = 4;
/// How far calls among the compiler's helpers are followed.
const HELPER_DEPTH: u32 = 3;

pub(super) fn check(
    comparison: &Comparison<'_>,
    code: &CodeComparison<'_>,
    names: [&OriginalNames<'_>; 2],
    findings: &mut Vec<Finding>,
) -> Result<()> {
    let (request, (main, _)) = (comparison.settings.request, &code.units[0]);
    let boundary = Boundary { base: &main.old, loader: &code.loader, reach: &code.reach, names: names[0] };
    let crossings = if code.needs_patch() { boundary.crossings(&main.new)? } else { BTreeMap::new() };
    let checker = Checker { code, boundary, crossings, names };
    checker.check_changes(&request.dex.ignore_warning_loader, findings)?;
    if !code.needs_patch() {
        return Ok(());
    }
    if !request.allow_loader_in_any_dex {
        checker.boundary.check_main_dex(comparison.old.manifest.min_sdk, findings)?;
    }
    for crossing in checker.crossings.values() {
        checker.check_present(crossing, findings)?;
        if !request.is_protected_app {
            checker.boundary.check_crossing(crossing, names[1], findings)?;
        }
    }
    checker.check_reached(request.is_protected_app, findings)
}

struct Checker<'c, 'a> {
    code: &'c CodeComparison<'a>,
    boundary: Boundary<'c, 'a>,
    crossings: BTreeMap<Print, Crossing<'a>>,
    /// The base's and the new APK's.
    names: [&'c OriginalNames<'c>; 2],
}

impl Checker<'_, '_> {
    fn check_changes(&self, tolerated: &[String], findings: &mut Vec<Finding>) -> Result<()> {
        let tolerated = ClassPatterns::new(tolerated.iter().map(String::as_str));
        let changes = self.code.units[0].1.iter();
        let changes: Vec<_> =
            changes.filter(|it| self.code.loader.contains(it.descriptor) && !is_loader_helper(it.descriptor)).collect();
        let same_release = !changes.is_empty() && self.has_same_release();
        for change in changes {
            let mut finding = match (change.old, change.new) {
                (None, _) => {
                    Finding::new(Code::LoaderAdded, self.names[1].class(change.descriptor)?, "the base lacks it")
                }
                (_, None) => {
                    Finding::new(Code::LoaderRemoved, self.names[0].class(change.descriptor)?, "the new APK lacks it")
                }
                (Some(old), Some(new)) => match self.changed(change, [old, new], same_release)? {
                    Some(finding) => finding,
                    None => continue,
                },
            };
            if finding.refuses() && tolerated.matches(change.descriptor) {
                finding.waived_by = Some("ignoreWarningLoader".into());
            }
            findings.push(finding);
        }
        Ok(())
    }

    fn has_same_release(&self) -> bool {
        let main = &self.code.units[0].0;
        let [old, new] = [&main.old, &main.new].map(|side| runtime::detect(side.files.iter().map(|it| &it.dex)));
        old == new && old != Runtime::Any
    }

    fn changed(
        &self,
        change: &ClassChange<'_>,
        versions: [Located<'_>; 2],
        same_release: bool,
    ) -> Result<Option<Finding>> {
        let mut real = Vec::new();
        for difference in &change.differences {
            real.extend(self.matters(difference, versions)?.then_some(difference));
        }
        if real.is_empty() {
            return Ok(None);
        }
        let catalog = versions[1].file.catalog()?;
        let is_relied_on = |difference: &&Difference| match difference.subject {
            Subject::Member { section, new, .. } => {
                new.is_some_and(|id| self.crossings.contains_key(&catalog.prints(section)[id as usize]))
            }
            Subject::Class => difference.aspect == Aspect::Supertypes,
        };
        // The same release of Tinker is the same source, so only the compiler can have changed it.
        let is_noise = same_release && is_tinker_s(change.descriptor) && !real.iter().any(is_relied_on);
        let mut details = real.iter().take(LISTED).map(|it| self.describe(it, versions)).collect::<Result<Vec<_>>>()?;
        details.extend((real.len() > LISTED).then(|| format!("and {} more", real.len() - LISTED)));
        let code = if is_noise { Code::LoaderRecompiled } else { Code::LoaderChanged };
        Ok(Some(Finding::new(code, self.names[0].class(change.descriptor)?, details.join("; "))))
    }

    fn matters(&self, difference: &Difference, versions: [Located<'_>; 2]) -> Result<bool> {
        let main = &self.code.units[0].0;
        Ok(match (difference.aspect, difference.subject) {
            (Aspect::DebugInfo | Aspect::SourceFile | Aspect::Annotations, _) => false,
            // Losing an override changes behaviour. Anything else that goes was merely unused.
            (Aspect::Removed, Subject::Member { section, old, .. }) => {
                section == Section::Methods
                    && versions[0].members()?.virtual_methods.iter().any(|it| Some(it.id) == old)
            }
            (Aspect::Instructions, Subject::Member { old: Some(old), new: Some(new), .. }) => {
                let before = body(&main.old, versions[0], old, HELPER_DEPTH);
                before.is_none() || before != body(&main.new, versions[1], new, HELPER_DEPTH)
            }
            _ => true,
        })
    }

    fn describe(&self, difference: &Difference, versions: [Located<'_>; 2]) -> Result<String> {
        let subject = match difference.subject {
            Subject::Member { section, old: Some(id), .. } => {
                self.names[0].member(&versions[0].file.dex, section, id)?
            }
            Subject::Member { section, new: Some(id), .. } => {
                self.names[1].member(&versions[1].file.dex, section, id)?
            }
            _ => "the class".into(),
        };
        let kind = match difference.aspect {
            Aspect::Added => "is new",
            Aspect::Removed => "is gone",
            Aspect::AccessFlags => "has other modifiers",
            Aspect::Supertypes => "has other supertypes",
            Aspect::InitialValue => "has another initial value",
            _ => "has other instructions",
        };
        Ok(format!("{subject} {kind}"))
    }

    fn check_present(&self, crossing: &Crossing<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        let Crossing { user, used, in_base } = crossing;
        // A member that neither APK defines is inherited from the platform.
        if used.is_member() && in_base.is_none() && self.code.units[0].0.new.resolve(user.file, *used)?.is_some() {
            let member = self.names[1].qualified_member(&user.file.dex, used.section, used.index)?;
            findings.push(Finding::new(
                Code::LoaderMemberMissing,
                member,
                format!("used by {}", self.names[1].class(user.descriptor())?),
            ));
        }
        Ok(())
    }

    fn check_reached(&self, is_protected: bool, findings: &mut Vec<Finding>) -> Result<()> {
        let CodeComparison { copies, reach, units, .. } = self.code;
        let changed: Vec<&[u8]> = units[0]
            .1
            .iter()
            .filter(|it| reach.contains_key(it.descriptor) && it.changes_behaviour())
            .map(|it| it.descriptor)
            .collect();
        for (name, reached) in reach {
            let state = if changed.contains(name) { "; the fix changes it" } else { "; the fix does not change it" };
            let risk = self.boundary.standing_risk(reached, is_protected);
            if let Some(reason) = copies.impossible.get(name) {
                let state = format!("; the fix changes it or a helper of it, and it cannot be copied because {reason}");
                findings.push(self.boundary.reached(Code::LoaderDependencyChanged, reached, &state)?);
            } else if copies.renamed.contains(name) {
                findings.push(self.boundary.reached(
                    Code::LoaderHelperCopied,
                    reached,
                    "; the new build changes it",
                )?);
            } else if risk != Some(Code::LoaderSharesState)
                && !reached.class.is_synthetic()
                && (risk.is_some() || changed.contains(name))
            {
                findings.push(self.boundary.reached(Code::LoaderUsesClass, reached, state)?);
            }
            if risk == Some(Code::LoaderSharesState) {
                findings.push(self.boundary.reached(Code::LoaderSharesState, reached, state)?);
            }
        }
        Ok(())
    }
}

/// A digest of a method in which each call to a compiler's helper stands for what the helper does, whatever its name.
fn body(app: &Classes<'_>, class: Located<'_>, method: u32, depth: u32) -> Option<Print> {
    let code = class.members().ok()?.of(Section::Methods).find(|it| it.id == method && it.code != 0)?.code;
    let catalog = class.file.catalog().ok()?;
    let helper = |index: u32| {
        let id = class.file.dex.member_id(Section::Methods, index);
        app.get(class.file.dex.descriptor(id.owner)).filter(|owner| depth > 0 && owner.is_synthetic())?;
        let (owner, callee) =
            app.resolve(class.file, Use { section: Section::Methods, index, opcode: None }).ok()??;
        let signature =
            catalog.print(Section::Protos, id.kind).filter(|_| callee.access_flags & access::STATIC != 0)?;
        Some(body(app, owner, callee.id, depth - 1)? ^ signature)
    };
    behaviour(catalog, code, &|section, id| (section == Section::Methods).then(|| helper(id)).flatten()).ok()
}
