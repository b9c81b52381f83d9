//! Classes and fields that R8 named otherwise than in the base.

use std::collections::BTreeMap;

use hotpatch_app::code::{Classes, Located, OriginalNames};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::{Pair, Result};
use hotpatch_dex::names::{java_type, text};
use hotpatch_dex::{Section, access};

use crate::compare::CodeChanges;

const TRANSIENT: u32 = 0x80;
const SERIALIZABLE: &str = "it is Serializable";

/// Supertypes whose subclasses get their names stored, with the reason.
const STORED: [(&str, &str); 7] = [
    ("java.io.Serializable", SERIALIZABLE),
    ("java.io.Externalizable", SERIALIZABLE),
    ("android.os.Parcelable", "it is Parcelable"),
    ("android.app.Fragment", "it is a Fragment"),
    ("android.support.v4.app.Fragment", "it is a Fragment"),
    ("androidx.fragment.app.Fragment", "it is a Fragment"),
    ("androidx.work.ListenableWorker", "WorkManager stores it"),
];

/// Kotlin makes these Serializable, though nobody stores them.
const FUNCTION_OBJECTS: [&str; 3] = [
    "kotlin.jvm.internal.Lambda",
    "kotlin.jvm.internal.CallableReference",
    "kotlin.coroutines.jvm.internal.BaseContinuationImpl",
];

pub(super) fn check(
    code: &CodeChanges<'_>,
    names: Pair<&OriginalNames<'_>>,
    new_apk: &str,
    findings: &mut Vec<Finding>,
) -> Result<()> {
    let (base, sent) = (&code.main.base, code.changes().filter_map(|change| change.fix));
    let now =
        sent.map(|class| Ok((names.fix.class(class.descriptor())?, class))).collect::<Result<BTreeMap<_, _>>>()?;
    let mut renamed = 0;
    for before in code.changes().filter_map(|change| change.base) {
        let original = names.base.class(before.descriptor())?;
        let Some(&after) = now.get(&original) else { continue };
        let is_renamed = before.descriptor() != after.descriptor();
        renamed += usize::from(is_renamed);
        let change = match why_stored(before, base, names.base)? {
            Some(why) if is_renamed => Some((why, java_type(before.descriptor()), java_type(after.descriptor()))),
            Some(SERIALIZABLE) => {
                renamed_field(Pair { base: before, fix: after }, names)?.map(|(base, fix)| (SERIALIZABLE, base, fix))
            }
            _ => None,
        };
        findings.extend(change.map(|(why, base, fix)| {
            Finding::new(Code::StoredNameChanged, original, format!("{why}, and {base} is now {fix}"))
        }));
    }
    let detail = format!("{renamed} of the {} classes to send have another name than in the base", now.len());
    findings.extend((renamed > 0).then(|| Finding::new(Code::NamesDrifted, new_apk, detail)));
    Ok(())
}

fn why_stored(class: Located<'_>, base: &Classes<'_>, names: &OriginalNames<'_>) -> Result<Option<&'static str>> {
    if class.access_flags() & (access::SYNTHETIC | access::INTERFACE) != 0 {
        return Ok(None);
    }
    let mut supertypes = Vec::new();
    for ancestor in base.with_supertypes(class.descriptor()) {
        for supertype in ancestor.class()?.supertypes() {
            supertypes.push(names.class(supertype)?);
        }
    }
    let has = |name: &str| supertypes.iter().any(|it| it == name);
    Ok(STORED.into_iter().find(|(name, _)| has(name) && !FUNCTION_OBJECTS.into_iter().any(has)).map(|(_, why)| why))
}

/// The first serialised field whose name differs, in the base and in the fix.
fn renamed_field(versions: Pair<Located<'_>>, names: Pair<&OriginalNames<'_>>) -> Result<Option<(String, String)>> {
    let mut fields = versions.zip(names).try_map(|(class, names)| {
        let mut fields = BTreeMap::new();
        for field in class.members()?.instance_fields.iter().filter(|it| it.access_flags & TRANSIENT == 0) {
            let original = names.member(class.file.dex(), Section::Fields, field.id)?;
            fields.insert(original, text(class.member_name(Section::Fields, field.id)));
        }
        Ok(fields)
    })?;
    Ok(fields.base.into_iter().find_map(|(original, base)| {
        let fix = fields.fix.remove(&original).filter(|fix| *fix != base)?;
        Some((format!("its field {original}, which was {base},"), fix))
    }))
}
