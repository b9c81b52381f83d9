//! Damaged files give errors: no panic, and no endless loop.

use std::cell::Cell;

use hotpatch_delta::Runtime;
use hotpatch_delta::dexdiff::{Error, apply, encode};
use hotpatch_dex::compare::{BuildAnnotations, differences};
use hotpatch_dex::compose::{Leftovers, compose};
use hotpatch_dex::validate;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::fixtures::*;
use crate::support::*;

#[derive(Clone, Copy, Debug)]
enum Damage {
    FlipBit(u8),
    SetByte(u8),
    Increment,
    FillWord(u8),
}

/// Up to three kinds of damage, with their places in a file of that length. One in five is in the header.
fn damages(length: usize) -> impl Strategy<Value = Vec<(usize, Damage)>> {
    let place = prop_oneof![1 => 0..120usize, 4 => 0..length - 4];
    let damage = prop_oneof![
        (0..8u8).prop_map(Damage::FlipBit),
        select(&[0, 1, 0x7f, 0x80, 0xff][..]).prop_map(Damage::SetByte),
        Just(Damage::Increment),
        select(&[0, 0xff][..]).prop_map(Damage::FillWord),
    ];
    vec((place, damage), 1..=3)
}

fn damaged(bytes: &[u8], damages: &[(usize, Damage)]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for &(at, damage) in damages {
        match damage {
            Damage::FlipBit(bit) => bytes[at] ^= 1 << bit,
            Damage::SetByte(value) => bytes[at] = value,
            Damage::Increment => bytes[at] = bytes[at].wrapping_add(1),
            Damage::FillWord(value) => bytes[at & !3..][..4].fill(value),
        }
    }
    bytes
}

/// How many of the cases `holds` is true of. A panic fails the test, with the smallest input that causes it.
fn count_cases<Input: Strategy>(cases: u32, input: Input, holds: impl Fn(Input::Value) -> bool) -> u32 {
    let config = Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() };
    let count = Cell::new(0);
    let outcome = TestRunner::new(config).run(&input, |value| {
        count.set(count.get() + u32::from(holds(value)));
        Ok(())
    });
    outcome.unwrap();
    count.get()
}

#[test]
fn damaged_diffs() {
    for [old, new] in [&*DEBUG, &*CALL_SITES] {
        let diff = diff(&old.parsed, &new.parsed.classes(), Leftovers::Drop, Runtime::Any).unwrap().diff;
        assert!(
            (0..diff.len()).step_by(7).all(|length| apply(&old.parsed.dex, &diff[..length], Runtime::Any).is_err())
        );
        assert!(matches!(apply(&new.parsed.dex, &diff, Runtime::Any), Err(Error::WrongBase)));
        let refused = count_cases(2000, damages(diff.len()), |damages| {
            apply(&old.parsed.dex, &damaged(&diff, &damages), Runtime::Any).is_err()
        });
        assert!((200..2000).contains(&refused));
    }
}

#[test]
fn an_addition_out_of_reach_is_an_error_where_tinker_would_never_return() {
    let base = &DEBUG[0].parsed;
    let diff = diff(base, &base.classes(), Leftovers::Keep, release("1.9.14.16")).unwrap().diff;
    for lists in [&[0, 1, 0xff, 0x3f, 0][..], &[0, 2, 5, 0x7e, 0]] {
        let endless = [&diff[..104], lists, b"\x01a\0\x01b\0", &diff[107..]].concat();
        assert!(apply(&base.dex, &endless, tinker()).unwrap_err().to_string().contains("ordinal"));
    }
}

#[test]
fn damaged_dex_files() {
    for [old, new] in [&*DEBUG, &*CALL_SITES, &*STARTUP] {
        assert!((0..old.bytes().len()).all(|length| Parsed::read(&old.bytes()[..length]).is_err()));
        let input = (damages(old.bytes().len()), select(&[Leftovers::Keep, Leftovers::Drop][..]), any::<bool>());
        let encoded_count = count_cases(1500, input, |(damages, leftovers, base_is_damaged)| {
            let bytes = damaged(old.bytes(), &damages);
            let Ok(bad) = Parsed::read(&bytes) else { return false };
            let _ = validate(bad.catalog());
            for (before, after) in bad.classes().into_iter().zip(old.parsed.classes()) {
                let _ = differences(before, after, BuildAnnotations::Ignore);
            }
            let (base, wanted) = if base_is_damaged { (&bad, &new.parsed) } else { (&new.parsed, &bad) };
            let Ok(image) = compose(Some(base.catalog()), &wanted.classes(), leftovers) else { return false };
            let Ok(encoded) = encode(base.catalog(), image, Runtime::Any) else { return false };
            let _ = apply(&base.dex, &encoded.diff, Runtime::Any);
            true
        });
        assert!(encoded_count > 100, "only {encoded_count} files reached the encoder");
    }
}
