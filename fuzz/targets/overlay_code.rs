//! The rewriting of resource ids in code. A valid dex must give a draft from which a valid dex can be composed.
#![no_main]

use hotpatch_dex::compose::{Leftovers, compose};
use hotpatch_dex::{Catalog, Class, Dex, Inventory, replace_constants, validate};
use hotpatch_fuzz::accepted;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    run(input);
});

fn run(input: &[u8]) -> Option<()> {
    let dex = accepted(Dex::parse(input))?;
    let inventory = accepted(Inventory::new(&dex))?;
    let catalog = Catalog::new(&dex, &inventory);
    // Odd ids go to another package and even ones shift, so that runs of switch keys break up.
    let renumber = |number: u32| match (number >> 24, number % 2) {
        (0x7f, 0) => number | 0x1000,
        (0x7f, _) => number ^ 0x1900_0000,
        _ => number,
    };
    let draft = accepted(replace_constants(catalog, &renumber))??;
    accepted(validate(catalog))?;

    let draft = Dex::parse(&draft).expect("the draft parses");
    let inventory = Inventory::new(&draft).expect("the draft's items can be read");
    let classes: Vec<Class<'_>> = Catalog::new(&draft, &inventory).classes().collect();
    let composed = accepted(compose(None, &classes, Leftovers::Drop))?.into_dex();
    Inventory::new(&Dex::parse(&composed).expect("the result parses")).expect("the result's items can be read");
    Some(())
}
