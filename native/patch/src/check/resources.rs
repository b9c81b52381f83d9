//! Whether the patched resources will be whole, and mean the same to the system.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::finding::{Code, Finding};
use crate::open::TABLE;
use crate::pipeline::Comparison;
use crate::settings::Role;

pub(super) fn check(comparison: &Comparison<'_>, findings: &mut Vec<Finding>) {
    let Some([old, new]) = &comparison.tables else { return };
    let ids: FxHashMap<_, _> = new.resources().map(|it| ((&*it.type_name, &*it.name), it.id)).collect();
    for before in old.resources() {
        let kept_its_id =
            new.resource(before.id).is_some_and(|it| (&it.type_name, &it.name) == (&before.type_name, &before.name));
        if let Some(id) = ids.get(&(&*before.type_name, &*before.name)).filter(|_| !kept_its_id) {
            let subject = format!("{}/{}", before.type_name, before.name);
            findings.push(Finding::new(Code::ResourceIdMoved, subject, format!("{} became {id}", before.id)));
        }
    }

    if comparison.entries.iter().any(|change| change.role == Role::Resource) {
        let values = new.resources().flat_map(|it| &it.entries).flat_map(|entry| entry.values());
        let texts = values.filter_map(|value| new.strings.get(value.string_index()?).ok());
        let files = texts.filter_map(|text| comparison.new.entry(&text)).map(|entry| entry.name.as_str());
        let missed: BTreeSet<&str> =
            files.chain([TABLE]).filter(|name| !comparison.settings.resources.matches(name)).collect();
        findings.extend(
            missed.into_iter().map(|name| Finding::new(Code::ResourceNotCovered, name, "no res pattern matches it")),
        );
    }
}
