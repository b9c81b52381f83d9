//! `resources.arsc`, with all that is decoded only on request.
#![no_main]

use std::hint::black_box;

use hotpatch_fuzz::{accepted, show};
use hotpatch_res::Table;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(table) = accepted(Table::parse(input)) else { return };
    for index in 0..=table.strings.len() as u32 {
        accepted(table.strings.get(index));
        accepted(table.strings.raw(index));
        accepted(table.strings.spans(index));
    }
    for resource in table.resources() {
        black_box(table.default_value(resource.id));
        for entry in &resource.entries {
            show(entry.config);
            entry.values().for_each(show);
        }
    }
});
