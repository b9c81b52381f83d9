//! On Dalvik, a class that was verified with its own dex file alone must not find a class in another.

use hotpatch_app::Result;
use hotpatch_app::code::{Classes, Located};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::NATIVE_MULTIDEX;
use hotpatch_dex::opcode::{CONST_CLASS, INSTANCE_OF};
use rustc_hash::FxHashSet;

use crate::compare::Changes;

/// The first class that stays in the base, is pre-verified there, and would resolve one of those that go in front.
pub(super) fn pre_verified_user(
    changes: &Changes<'_>,
    base: &Classes<'_>,
    in_front: &[Located<'_>],
) -> Result<Option<Finding>> {
    // The level that brought it also ended Dalvik.
    if changes.base.manifest.min_sdk >= NATIVE_MULTIDEX {
        return Ok(None);
    }
    let in_front: FxHashSet<&[u8]> = in_front.iter().map(Located::descriptor).collect();
    for class in base.all().iter().filter(|class| !in_front.contains(class.descriptor())) {
        let (catalog, mut is_pre_verified, mut victim) = (class.file.catalog()?, true, None);
        for used in class.uses()? {
            let Some(named) = used.types(catalog).first().and_then(|name| base.get(name)) else { continue };
            is_pre_verified &= std::ptr::addr_eq(named.file, class.file);
            let is_checked = !matches!(used.opcode, Some(CONST_CLASS | INSTANCE_OF));
            victim = victim.or(Some(named.descriptor()).filter(|name| is_checked && in_front.contains(name)));
        }
        if let Some(victim) = victim.filter(|_| is_pre_verified) {
            let names = changes.names.base;
            let detail = format!("it uses {}, which the patch replaces", names.class(victim)?);
            return Ok(Some(Finding::new(Code::PreVerified, names.class(class.descriptor())?, detail)));
        }
    }
    Ok(None)
}
