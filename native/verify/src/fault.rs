//! The outcome of a check of a patch.

use hotpatch_app::Result;

/// Why the device would reject a patch, or end up with something other than the fix.
#[derive(Debug)]
pub struct Fault(pub String);

impl<E: std::error::Error> From<E> for Fault {
    fn from(error: E) -> Self {
        Self(error.to_string().trim_end_matches('.').into())
    }
}

pub type Verdict<T = ()> = Result<T, Fault>;

#[inline]
pub fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(Fault(otherwise())) }
}
