//! An old file and a bsdiff. The second file also serves as the new one of a round trip.
#![no_main]

use hotpatch_delta::bsdiff::{apply, diff};
use hotpatch_fuzz::{accepted, files};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [old, other] = files(input);
    accepted(apply(old, other));
    assert_eq!(apply(old, &diff(old, other).unwrap()).unwrap(), other);
});
