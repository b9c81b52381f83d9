//! Our applier on the diffs of Tinker's generator.

use hotpatch_delta::dexdiff::apply;
use hotpatch_dex::Dex;
use hotpatch_testkit::{tinker_apply_dex, tinker_diff_dex};

use crate::fixtures::*;
use crate::support::*;

pub fn assert_appliers_agree(old: &[u8], new: &[u8]) {
    let diff = tinker_diff_dex(old, new).unwrap();
    let ours = apply(&Dex::parse(old).unwrap(), &diff, tinker()).unwrap();
    assert_same("our applier", &ours, &tinker_apply_dex(old, &diff).unwrap());
}

#[test]
fn on_compiler_output() {
    for (old, new) in [(&DEBUG[0], &DEBUG[1]), (&SHRUNK[1], &SHRUNK[0]), (&DEBUG[0], &SHRUNK[1])] {
        assert_appliers_agree(old.bytes(), new.bytes());
    }
}

#[test]
fn on_a_real_app() {
    let pairs = APIDEMOS[1].iter().zip(&APIDEMOS[2]).filter(|(old, new)| old != new);
    let (old, new) =
        pairs.filter(|(old, _)| old.len() > 100_000).min_by_key(|(old, new)| old.len() + new.len()).unwrap();
    assert_appliers_agree(old, new);
}

#[test]
fn on_strings_that_cross_65535() {
    let sample = &DEBUG[0];
    let new = merged(&STRINGS.with(0xffff, sample).0);
    assert_appliers_agree(sample.bytes(), &new);
}

#[test]
fn on_files_with_empty_sections() {
    let (bare, early) = (assemble(21, &[&class("A", "")]), assemble(21, &[&early_class()]));
    assert_appliers_agree(&bare, &early);
    assert_appliers_agree(&early, &bare);
}
