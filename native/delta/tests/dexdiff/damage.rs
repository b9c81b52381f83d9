//! Damaged files give errors: no panic, and no endless loop.

use hotpatch_delta::Runtime;
use hotpatch_delta::dexdiff::{Error, apply, encode};
use hotpatch_dex::compare::{BuildAnnotations, differences};
use hotpatch_dex::compose::{Leftovers, compose};
use hotpatch_dex::validate;

use crate::fixtures::*;
use crate::support::*;

fn damaged(bytes: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..=random.below(3) {
        let reach = if random.one_in(5) { 120 } else { bytes.len() - 4 };
        let at = random.below(reach);
        match random.below(4) {
            0 => bytes[at] ^= 1 << random.below(8),
            1 => bytes[at] = *random.pick(&[0, 1, 0x7f, 0x80, 0xff]),
            2 => bytes[at] = bytes[at].wrapping_add(1),
            _ => bytes[at & !3..][..4].fill(*random.pick(&[0, 0xff])),
        }
    }
    bytes
}

#[test]
fn damaged_diffs() {
    let mut random = Random(1);
    for [old, new] in [&*DEBUG, &*CALL_SITES] {
        let diff = diff(&old.parsed, &new.parsed.classes(), Leftovers::Drop, Runtime::Any).unwrap().diff;
        assert!(
            (0..diff.len()).step_by(7).all(|length| apply(&old.parsed.dex, &diff[..length], Runtime::Any).is_err())
        );
        assert!(matches!(apply(&new.parsed.dex, &diff, Runtime::Any), Err(Error::WrongBase)));
        let refused = (0..2000).filter(|_| apply(&old.parsed.dex, &damaged(&diff, &mut random), Runtime::Any).is_err());
        assert!((200..2000).contains(&refused.count()));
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
    let mut random = Random(2);
    for [old, new] in [&*DEBUG, &*CALL_SITES, &*STARTUP] {
        assert!((0..old.bytes().len()).all(|length| Parsed::read(&old.bytes()[..length]).is_err()));
        let mut encoded_count = 0;
        for _ in 0..1500 {
            let bytes = damaged(old.bytes(), &mut random);
            let Ok(bad) = Parsed::read(&bytes) else { continue };
            let _ = validate(bad.catalog());
            for (before, after) in bad.classes().into_iter().zip(old.parsed.classes()) {
                let _ = differences(before, after, BuildAnnotations::Ignore);
            }
            let leftovers = *random.pick(&[Leftovers::Keep, Leftovers::Drop]);
            let (base, wanted) = *random.pick(&[(&bad, &new.parsed), (&new.parsed, &bad)]);
            let Ok(image) = compose(Some(base.catalog()), &wanted.classes(), leftovers) else { continue };
            let Ok(encoded) = encode(base.catalog(), image, Runtime::Any) else { continue };
            let _ = apply(&base.dex, &encoded.diff, Runtime::Any);
            encoded_count += 1;
        }
        assert!(encoded_count > 100, "only {encoded_count} files reached the encoder");
    }
}
