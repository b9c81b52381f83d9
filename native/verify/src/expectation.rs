//! What a patched app is compared with.

use hotpatch_app::Rewrites;
use hotpatch_app::apk::{Apk, Scope};

pub struct Expectation<'a> {
    /// As the Android build wrote it.
    pub fix: &'a Apk,
    pub scope: &'a Scope,
    /// The patterns of `dex.loader`.
    pub loader_patterns: &'a [String],
    pub rewrites: &'a Rewrites,
}

/// Two versions of one thing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Both<T> {
    /// On the device, once the patch is applied.
    pub patched: T,
    pub fix: T,
}
