//! The editor that aligns a fix. It reads files that nothing has checked, and what is composed from its draft must
//! parse.
#![no_main]

use hotpatch_dex::compose::{Leftovers, compose};
use hotpatch_dex::draft::{Editor, renamed_types};
use hotpatch_dex::spelling::{SpeltAnnotation, annotations_of, respell_signature};
use hotpatch_dex::{Catalog, Class, Dex, Inventory, Members, Section, validate};
use hotpatch_fuzz::accepted;

/// Line 7 from the first instruction on.
const LINE_TABLE: &[u8] = &[7, 0, 14, 0];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    run(input);
});

fn run(input: &[u8]) -> Option<()> {
    let dex = accepted(Dex::parse(input))?;
    let mut editor = Editor::new(&dex);
    // Reversing the names changes every order.
    let reversed = |name: &[u8]| name.iter().rev().copied().collect::<Vec<u8>>();
    let rename = |name: &[u8]| Some([b"L", &*reversed(name.strip_prefix(b"L")?.strip_suffix(b";")?), b";"].concat());
    editor.rename_types(renamed_types(&dex, rename));
    for index in 0..dex.count(Section::Fields) {
        editor.rename_member(Section::Fields, index, &reversed(dex.string(dex.member_id(Section::Fields, index).name)));
    }
    let mut tables = Vec::new();
    for class in (0..dex.count(Section::Classes)).map(|index| dex.class_def(index)) {
        accepted(annotations_of(&dex, &class))?;
        let members = accepted(Members::of_class(&dex, &class))?;
        tables.extend(members.direct_methods.iter().map(|method| (method.code, LINE_TABLE)));
    }
    let respell = |it: &SpeltAnnotation<'_>| respell_signature(&it.values, |_| Some(b"La;".as_slice()));
    accepted(editor.respell_annotations(&respell))?;
    if dex.count(Section::DebugInfo) > 0 {
        accepted(editor.set_line_tables(&tables))?;
    }
    let draft = editor.finish();

    let inventory = accepted(Inventory::new(&dex))?;
    accepted(validate(Catalog::new(&dex, &inventory)))?;
    let draft = accepted(dex.parse_draft(&draft))?;
    let inventory = accepted(Inventory::new(&draft))?;
    let classes: Vec<Class<'_>> = Catalog::new(&draft, &inventory).classes().collect();
    let composed = accepted(compose(None, &classes, Leftovers::Drop))?.into_dex();
    Inventory::new(&Dex::parse(&composed).expect("the result parses")).expect("the result's items can be read");
    Some(())
}
