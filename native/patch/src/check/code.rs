//! Changes to code that a patch cannot carry.

use hotpatch_delta::Runtime;
use hotpatch_dex::compare::Aspect;
use hotpatch_dex::names::java_type;

use crate::finding::{Code, Finding};
use crate::meta::{SELF_TEST_DEX, split_path};
use crate::open::class_n_number;
use crate::pattern::ClassPatterns;
use crate::pipeline::Comparison;

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) {
    let Some(code) = &comparison.code else { return };
    if code.runtime == Runtime::Any {
        findings.push(Finding::new(Code::RuntimeUnknown, comparison.old.label(), "it names no release of Tinker"));
    }
    let tolerated =
        ClassPatterns::new(comparison.settings.request.dex.ignore_warning_loader.iter().map(String::as_str));
    for change in code.units[0].1.iter().filter(|change| code.loader.contains(change.descriptor)) {
        let behaves_otherwise = change.differences.iter().any(|it| it.aspect < Aspect::DebugInfo);
        let mut finding = match change.old {
            None => Finding::new(Code::LoaderAdded, java_type(change.descriptor), "it is new"),
            Some(_) if behaves_otherwise => {
                Finding::new(Code::LoaderChanged, java_type(change.descriptor), "it differs")
            }
            Some(_) => continue,
        };
        finding.waived_by = tolerated.matches(change.descriptor).then(|| "ignoreWarningLoader".into());
        findings.push(finding);
    }
    let others: Vec<&str> = code.units[1..].iter().map(|(unit, _)| unit.new.files[0].path).collect();
    for &path in &others {
        let name = split_path(path).1;
        let shared = others.iter().any(|&other| other != path && split_path(other).1 == name);
        if shared || name == SELF_TEST_DEX || class_n_number(name).is_some() {
            findings.push(Finding::new(Code::DexNameClash, path, format!("the name {name} is taken")));
        }
    }
}
