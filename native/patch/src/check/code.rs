//! Dex files and classes that a patch cannot carry as they are.

use std::ptr;

use hotpatch_delta::Runtime;

use crate::Result;
use crate::compare::code::{Located, Unit};
use crate::finding::{Code, Finding};
use crate::original_names::OriginalNames;
use crate::pipeline::Comparison;

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Some(code) = &comparison.code else { return Ok(()) };
    let request = comparison.settings.request;
    let names = &comparison.settings.names;
    super::loader::check(comparison, code, findings)?;
    super::dex_files::check(comparison, code, findings)?;
    if !code.needs_patch() {
        return Ok(());
    }
    let (base, main) = (comparison.old.label(), &code.units[0].0);
    if main.old.files.is_empty() {
        findings.push(Finding::new(Code::BaseHasNoCode, base, "it has no classes.dex"));
    } else if request.is_protected_app {
        findings.push(Finding::new(Code::ProtectedCodeInlined, base, "isProtectedApp replaces single classes"));
    } else if code.runtime == Runtime::Any && comparison.settings.release.is_none() {
        findings.push(Finding::new(Code::RuntimeUnknown, base, "it names no release of Tinker"));
    }
    findings.extend(super::base::check_release(comparison.old, &main.old, comparison.settings.release));
    findings.extend(super::components::unpatched(comparison, code));
    check_duplicates(main, &names[1], findings)?;
    if request.old_mapping.is_some() && request.new_mapping.is_some() {
        super::names::check(code, names, comparison.new.label(), findings)?;
    }
    let has_moved =
        |class: &&Located<'_>| main.old.get(class.descriptor()).is_some_and(|old| old.file.path != class.file.path);
    for &file in &main.new.files {
        let count = main.new.all().iter().filter(|class| ptr::eq(class.file, file)).filter(has_moved).count();
        findings.extend(
            (count > 0)
                .then(|| Finding::new(Code::ClassesMoved, file.path, format!("the new build moved {count} here"))),
        );
    }
    Ok(())
}

fn check_duplicates(main: &Unit<'_>, names: &OriginalNames<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    for &file in &main.new.files {
        for name in file.dex.class_names() {
            if let Some(first) = main.new.get(name).filter(|first| !ptr::eq(first.file, file)) {
                let detail = format!("in {} and {}", first.file.path, file.path);
                findings.push(Finding::new(Code::ClassDefinedTwice, names.class(name)?, detail));
            }
        }
    }
    Ok(())
}
