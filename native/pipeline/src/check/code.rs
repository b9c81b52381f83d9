//! Dex files and classes that a patch cannot carry as they are.

use std::ptr;

use hotpatch_app::Result;
use hotpatch_app::code::{Located, OriginalNames};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_delta::Runtime;

use crate::compare::{Changes, DexGroup};

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let Some(code) = &changes.code else { return Ok(()) };
    let request = changes.settings.request;
    let names = changes.names;
    super::loader::check(changes, code, findings)?;
    super::dex_files::check(changes, code, findings)?;
    if !code.needs_patch() {
        return Ok(());
    }
    let (base, main) = (changes.base.label(), &code.main);
    if main.base.files.is_empty() {
        findings.push(Finding::new(Code::BaseHasNoCode, base, "it has no classes.dex"));
    } else if request.is_protected_app {
        findings.push(Finding::new(Code::ProtectedCodeInlined, base, "isProtectedApp replaces single classes"));
    } else if code.runtime == Runtime::Any && changes.settings.release.is_none() {
        findings.push(Finding::new(Code::RuntimeUnknown, base, "it names no release of Tinker"));
    }
    findings.extend(super::base::check_release(changes.base, &main.base, changes.settings.release));
    findings.extend(super::components::unpatched(changes, code));
    check_duplicates(main, names.fix, findings)?;
    if request.old_mapping.is_some() && request.new_mapping.is_some() {
        super::names::check(code, names, changes.fix.label(), findings)?;
    }
    let has_moved = |class: &&Located<'_>| {
        main.base.get(class.descriptor()).is_some_and(|installed| installed.file.path() != class.file.path())
    };
    for &file in &main.fix.files {
        let count = main.fix.all().iter().filter(|class| ptr::eq(class.file, file)).filter(has_moved).count();
        findings.extend(
            (count > 0)
                .then(|| Finding::new(Code::ClassesMoved, file.path(), format!("the new build moved {count} here"))),
        );
    }
    Ok(())
}

fn check_duplicates(main: &DexGroup<'_>, names: &OriginalNames<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    for &file in &main.fix.files {
        for name in file.dex().class_names() {
            if let Some(first) = main.fix.get(name).filter(|first| !ptr::eq(first.file, file)) {
                let detail = format!("in {} and {}", first.file.path(), file.path());
                findings.push(Finding::new(Code::ClassDefinedTwice, names.class(name)?, detail));
            }
        }
    }
    Ok(())
}
