//! The writers of resource tables. What they write from a table that parses must parse, and hold the same values.
#![no_main]

use std::collections::BTreeMap;

use hotpatch_fuzz::{accepted, files};
use hotpatch_res::{Entry, OverlayEntry, OverlayPackage, OverlayType, Package, ResourceId, Table, realign};

const OWN_PACKAGE: u8 = 0x66;
/// A type of more ids only makes the run slow: each of its configurations lists them all.
const MOST_IDS: u16 = 1024;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [fix_bytes, base_bytes] = files(input);
    let Some(fix) = accepted(Table::parse(fix_bytes)) else { return };
    for package in &fix.packages {
        write_overlay(&fix, package);
    }
    let base = accepted(Table::parse(base_bytes));
    let replaced = BTreeMap::from([(0, "res/renamed.xml".to_owned())]);
    if let Some(Some(realigned)) = accepted(realign(base.as_ref().unwrap_or(&fix), fix_bytes, &replaced)) {
        let realigned = Table::parse(&realigned).expect("the realigned table parses");
        assert_eq!(realigned.resources().count(), fix.resources().count(), "realigning lost a resource");
    }
});

fn moved(id: ResourceId) -> ResourceId {
    ResourceId::new(OWN_PACKAGE, id.type_id(), id.entry())
}

fn write_overlay(table: &Table<'_>, package: &Package<'_>) {
    let resources: Vec<_> = package.resources.iter().filter(|resource| resource.id.entry() < MOST_IDS).collect();
    let mut types = BTreeMap::<u8, OverlayType<'_>>::new();
    for resource in &resources {
        let empty = OverlayType { name: &resource.type_name, flags: Vec::new(), entries: Vec::new() };
        let of_type = types.entry(resource.id.type_id()).or_insert(empty);
        let index = resource.id.entry();
        of_type.flags.resize(of_type.flags.len().max(usize::from(index) + 1), 0);
        of_type.entries.extend(resource.entries.iter().map(|&entry| OverlayEntry {
            index,
            name: &resource.name,
            entry,
        }));
    }
    let overlay = OverlayPackage { id: OWN_PACKAGE, name: &package.name, types };
    let Some(written) = accepted(overlay.table(&table.strings, &moved)) else { return };
    let written = Table::parse(&written).expect("the overlay's table parses");
    for resource in resources {
        let found = written.resource(moved(resource.id)).expect("the overlay has each resource");
        for entry in &found.entries {
            let is_source =
                |source: &Entry<'_>| source.config == entry.config && texts(table, source) == texts(&written, entry);
            assert!(resource.entries.iter().any(is_source), "{} has other strings in the overlay", resource.id);
        }
    }
}

/// Sorted, as renumbering reorders a bag.
fn texts(table: &Table<'_>, entry: &Entry<'_>) -> Vec<Option<String>> {
    let indices = entry.values().filter_map(|value| value.string_index());
    let mut texts: Vec<_> = indices.map(|index| table.strings.get(index).ok().map(String::from)).collect();
    texts.sort();
    texts
}
