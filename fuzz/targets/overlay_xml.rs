//! The writers of compiled XML. Renumbering must keep a readable file readable, and its tree as it was.
#![no_main]

use hotpatch_fuzz::{accepted, files};
use hotpatch_res::{Element, Manifest, ResourceId, bare_manifest, renumber_xml};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [xml, package] = files(input);
    if let Some(package) = str::from_utf8(package).ok().filter(|name| !name.is_empty()) {
        assert_eq!(Manifest::parse(&bare_manifest(package)).expect("the manifest parses").package, package);
    }
    let reversed = |id: ResourceId| if id.package() == 0x7f { ResourceId(id.0 ^ 0x1900_ffff) } else { id };
    let Some(renumbered) = accepted(renumber_xml(xml, reversed)) else { return };
    let Some(before) = accepted(Element::parse(xml)) else { return };
    assert_same_shape(&before, &Element::parse(&renumbered).expect("the renumbered file parses"));
});

fn assert_same_shape(before: &Element, after: &Element) {
    let shape = |element: &Element| {
        let mut attributes: Vec<_> = element.attributes.iter().map(|it| (it.name.clone(), it.string.clone())).collect();
        attributes.sort();
        (element.name.clone(), element.children.len(), attributes)
    };
    assert_eq!(shape(before), shape(after));
    before.children.iter().zip(&after.children).for_each(|(before, after)| assert_same_shape(before, after));
}
