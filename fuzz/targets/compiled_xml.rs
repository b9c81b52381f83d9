//! Binary XML, also read as a manifest, and the resource table that its references lead to.
#![no_main]

use hotpatch_fuzz::{accepted, files, show};
use hotpatch_res::{Element, Manifest, Table};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [xml, table] = files(input);
    let Some(root) = accepted(Element::parse(xml)) else { return };
    visit(&root);
    accepted(match Table::parse(table) {
        Ok(table) => Manifest::parse_with_table(xml, &table),
        Err(_) => Manifest::parse(xml),
    });
});

fn visit(element: &Element) {
    element.attributes.iter().for_each(show);
    element.children.iter().for_each(visit);
}
