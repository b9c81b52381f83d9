//! Lets the findings pass that the request accepts.

use hotpatch_app::finding::{BY_WAIVER, Code, Finding, Level};

use crate::open::{Request, Waiver};

/// A script that sets `ignoreWarning` has never agreed to these: Tinker refuses the first three whatever it says.
const NEED_OWN_WAIVER: [Code; 4] =
    [Code::LoaderDependencyChanged, Code::LoaderSharesState, Code::LoaderSharesType, Code::DynamicFeature];

/// Applies the request's waivers, and puts the gravest findings first.
pub fn apply_waivers(mut findings: Vec<Finding>, request: &Request) -> Vec<Finding> {
    let unused: Vec<Finding> = request.waivers.iter().filter_map(|waiver| apply(waiver, &mut findings)).collect();
    findings.extend(unused);
    let is_ignorable =
        |finding: &&mut Finding| finding.level == Level::Error && !NEED_OWN_WAIVER.contains(&finding.code);
    for finding in findings.iter_mut().filter(|_| request.ignore_warning).filter(is_ignorable) {
        finding.waived_by.get_or_insert_with(|| "ignoreWarning".into());
    }
    findings.sort_by_cached_key(|it| (!it.refuses(), it.level, it.code, it.waived_by.clone(), it.subject.clone()));
    findings
}

/// Gives a finding of its own if the waiver lets nothing pass.
fn apply(waiver: &Waiver, findings: &mut [Finding]) -> Option<Finding> {
    let (code, subject) = (Code::named(&waiver.code).ok()?, waiver.subject.trim());
    let unused = |detail: String| Some(Finding::new(Code::WaiverUnused, format!("{}:{subject}", code.name()), detail));
    let mut of_code: Vec<&mut Finding> = findings.iter_mut().filter(|finding| finding.code == code).collect();
    let likeness = |finding: &Finding| strsim::normalized_levenshtein(subject, finding.subject.trim());
    let Some(nearest) = of_code.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) else {
        return unused("no finding has this code".into());
    };
    if nearest.subject.trim() != subject {
        return unused(format!("no such finding has this subject. The nearest is {}", nearest.subject));
    }
    if nearest.level == Level::Fatal {
        return unused("this finding cannot be waived".into());
    }
    for finding in of_code.iter_mut().filter(|finding| finding.subject.trim() == subject) {
        finding.waived_by = Some(BY_WAIVER.into());
    }
    None
}
