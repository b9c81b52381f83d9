//! A base dex and a DexDiff, applied as each kind of runtime would.
#![no_main]

use hotpatch_delta::dexdiff::apply;
use hotpatch_delta::{Release, Runtime};
use hotpatch_dex::header::signature;
use hotpatch_dex::{Dex, Inventory};
use hotpatch_fuzz::{accepted, files};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [base, diff] = files(input);
    let Some(base) = accepted(Dex::parse(base)) else { return };
    let diff = with_signature_of(base.data(), diff);
    for runtime in [Runtime::Release(Release::OLDEST), Runtime::Release(Release::NEWEST), Runtime::Any] {
        let Some(result) = accepted(apply(&base, &diff, runtime)) else { continue };
        accepted(Dex::parse(&result).and_then(|dex| Inventory::new(&dex)));
    }
});

/// A mutated base still holds its former signature. Replacing that in the diff keeps the two a pair.
fn with_signature_of(base: &[u8], diff: &[u8]) -> Vec<u8> {
    let mut diff = diff.to_vec();
    if let Some(at) = memchr::memmem::find(&diff, &base[12..32]) {
        diff[at..at + 20].copy_from_slice(&signature(base));
    }
    diff
}
