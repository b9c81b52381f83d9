//! Ids near the ends of their ranges.

use hotpatch_dex::compose::{ComposeError, Leftovers, compose};
use hotpatch_dex::{Dex, Section};

use crate::fixtures::*;
use crate::support::*;

#[test]
fn type_lists_follow_types_past_32768() {
    let old = merged(&TYPES.with(0x7ff0, &DEBUG[0]).0);
    let (classes, texts) = TYPES.with(0x7ff3, &DEBUG[1]);
    let base = Parsed::new(&old);
    assert!((0..base.dex.count(Section::Protos)).any(|proto| base.dex.parameters(proto).any(|index| index >= 0x8000)));
    check_classes(&base, &classes, &texts);
}

/// A class that names `count` members of `owner`.
fn naming(owner: &str, suffix: &str, count: usize) -> Vec<u8> {
    let ids = Vec::from_iter((0..count).map(|number| format!("L{owner}{};->m{}{suffix}", number / 256, number % 256)));
    assemble(21, &[&class(owner, &format!(".annotation runtime LIds;\nids = {{{}}}\n.end annotation", ids.join(",")))])
}

#[test]
fn members_fill_a_dex_to_65536_and_no_further() {
    for (section, suffix, limit) in [(Section::Fields, ":I", "fields"), (Section::Methods, "()V", "methods")] {
        let files = [naming("Most", suffix, 0xffff), naming("Last", suffix, 1), naming("Extra", suffix, 2)];
        let [most, last, extra] = [0, 1, 2].map(|number| Parsed::new(&files[number]));

        let full = diff(&most, &[most.classes(), last.classes()].concat(), Leftovers::Keep, tinker()).unwrap();
        judge(&most, &full, tinker());
        assert_eq!(Dex::parse(&full.result).unwrap().count(section), 0x10000);

        let too_many = compose(Some(most.catalog()), &[most.classes(), extra.classes()].concat(), Leftovers::Keep);
        assert!(matches!(too_many, Err(ComposeError::Full(name)) if name == limit));

        let without_leftovers = diff(&most, &extra.classes(), Leftovers::Keep, tinker()).unwrap();
        judge(&most, &without_leftovers, tinker());
        assert_eq!(Dex::parse(&without_leftovers.result).unwrap().count(section), 2);
    }
}
