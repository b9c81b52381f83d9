//! A second opinion on a finished patch.
//!
//! [`device`] applies the patch's bytes to the base, as Tinker's library does. [`verify_code`] and [`verify_files`]
//! then compare the result with the fix as the compiler wrote it. Every difference is a [`Fault`], unless the
//! pipeline declared it in its `Rewrites`, or it is on the short list in [`harmless`].
//!
//! The crate cannot see the planner or the transforms, and reads classes and resources with comparisons of its own.
//! That repetition is the point: do not replace it with the planner's. It does share the readers of the file formats,
//! the definition of the loader, and the appliers of `hotpatch-delta`, which the tests hold to Tinker's own.
//!
//! This crate is internal to hotpatch, and may change in any release.

mod code;
mod declared;
pub mod device;
mod expectation;
mod fault;
mod files;
pub mod harmless;
mod inferred;
mod live;
mod names;

pub use self::code::{is_unchanged, verify_code};
pub use self::declared::verify_rewrites;
pub use self::device::{Device, RebuiltCode};
pub use self::expectation::Expectation;
pub use self::fault::{Fault, Verdict, require};
pub use self::files::{verify_components, verify_files};
pub use self::inferred::infer_rewrites;
pub use self::live::{LivePart, verify_live};

/// Whether the base, with the patch, is the fix.
pub fn verify(device: &Device<'_>, expected: &Expectation<'_>) -> Verdict {
    let (code, (rewrites, files)) = rayon::join(
        || verify_code(device, &RebuiltCode::new(device)?, expected),
        || (verify_rewrites(device.base, expected), verify_files(device, expected)),
    );
    rewrites.and(code).and(files)?;
    verify_components(device, expected.fix)?;
    verify_live(device, expected)
}
