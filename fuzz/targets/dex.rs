//! An old and a new dex file, taken from parsing to a DexDiff that must give its stated result.
#![no_main]

use hotpatch_delta::{Release, Runtime, dexdiff};
use hotpatch_dex::compare::{BuildAnnotations, differences};
use hotpatch_dex::compose::{Leftovers, compose};
use hotpatch_dex::{Catalog, Class, Dex, Inventory, names, validate};
use hotpatch_fuzz::{accepted, files, show};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    run(input);
});

fn run(input: &[u8]) -> Option<()> {
    let [old, new] = files(input);
    let (old, new) = (accepted(Dex::parse(old))?, accepted(Dex::parse(new))?);
    old.class_names().map(names::java_type).for_each(show);
    old.strings_starting("L").map(names::text).for_each(show);
    let inventories = (accepted(Inventory::new(&old))?, accepted(Inventory::new(&new))?);
    let (old, new) = (Catalog::new(&old, &inventories.0), Catalog::new(&new, &inventories.1));
    let valid = [old, new].map(|catalog| accepted(validate(catalog)).is_some()) == [true; 2];

    for (old, new) in old.classes().zip(new.classes()) {
        accepted(differences(old, new, BuildAnnotations::Count));
        accepted(differences(old, new, BuildAnnotations::Ignore));
    }
    let classes: Vec<Class<'_>> = new.classes().collect();
    accepted(compose(None, &classes, Leftovers::Drop))?.into_dex();
    for (leftovers, runtime) in [(Leftovers::Keep, Runtime::Release(Release::NEWEST)), (Leftovers::Drop, Runtime::Any)]
    {
        let encoded = accepted(dexdiff::encode(old, accepted(compose(Some(old), &classes, leftovers))?, runtime))?;
        let rebuilt = dexdiff::apply(old.dex(), &encoded.diff, runtime);
        if valid {
            assert!(rebuilt.unwrap() == encoded.result, "the diff does not give its stated result");
        }
    }
    Some(())
}
