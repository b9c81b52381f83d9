//! What `hotpatch-delta` 0.1.0 made public.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use hotpatch_delta::{NotARelease, Release, Runtime, bsdiff, dexdiff};

types! {
    NotARelease: Send, Sync, std::error::Error;
    Release: Copy, Debug, Display, FromStr, Ord, Send, Sync;
    Runtime: Copy, Debug, Eq, Send, Sync;
    bsdiff::Effort: Copy, Debug, Eq, Send, Sync;
    bsdiff::Error: Clone, Eq, Send, Sync, std::error::Error;
    dexdiff::Encoded: Send, Sync;
    dexdiff::Error: From<hotpatch_dex::Error>, Send, Sync, std::error::Error;
}

fields! {
    dexdiff::Encoded { diff: Vec<u8>, result: Vec<u8> }
}

variants! {
    Runtime::Release { 0: Release }
    Runtime::Any {}
    bsdiff::Effort::Quick {}
    bsdiff::Effort::Smallest {}
    bsdiff::Error::TooLarge { size: usize }
    bsdiff::Error::OutOfMemory { size: usize }
    bsdiff::Error::Damaged { part: &'static str, offset: usize, fault: &'static str }
    dexdiff::Error::NewerDex { release: Release, version: hotpatch_dex::Version }
    dexdiff::Error::LongString { 0: Release }
    dexdiff::Error::Unsupported { 0: &'static str }
    dexdiff::Error::WrongBase {}
    dexdiff::Error::Base { 0: hotpatch_dex::Error }
    dexdiff::Error::Diff { 0: hotpatch_dex::Error }
}

constants! {
    Release::CUSTOM_DIFF: Release;
    Release::LONG_STRINGS: Release;
    Release::NEWER_DEX: Release;
    Release::NEWEST: Release;
    Release::OLDEST: Release;
    Release::SORTS_CLASSES: Release;
}

functions! {
    Runtime::oldest_for(Runtime, hotpatch_dex::Version) -> Release;
    Runtime::reads(Runtime, hotpatch_dex::Version) -> bool;
    bsdiff::apply(&[u8], &[u8]) -> Result<Vec<u8>, bsdiff::Error>;
    bsdiff::diff(&[u8], &[u8]) -> Result<Vec<u8>, bsdiff::Error>;
    bsdiff::diff_with(&[u8], &[u8], bsdiff::Effort) -> Result<Vec<u8>, bsdiff::Error>;
    dexdiff::apply(&hotpatch_dex::Dex, &[u8], Runtime) -> Result<Vec<u8>, dexdiff::Error>;
    dexdiff::encode(
        hotpatch_dex::Catalog, hotpatch_dex::compose::Image, Runtime
    ) -> Result<dexdiff::Encoded, dexdiff::Error>;
    dexdiff::result_size(&[u8]) -> Option<u32>;
}
