//! Tinker's own appliers and generators.

use std::env;
use std::path::Path;
use std::time::Duration;

use crate::{jvm, tool};

/// The dex applier loops for ever on some malformed diffs.
const APPLIER_LIMIT: Duration = Duration::from_secs(90);

/// The release whose classes the functions here run.
pub fn tinker_release() -> String {
    env::var("HOTPATCH_TINKER_RELEASE").unwrap_or_else(|_| "1.9.14.16".to_owned())
}

/// Applies a DexDiff. The applier writes invalid files without complaint, so follow with [`crate::dexdump_verify`].
pub fn tinker_apply_dex(old: &[u8], diff: &[u8]) -> Result<Vec<u8>, String> {
    jvm::call_within(APPLIER_LIMIT, "apply-dex", &[old, diff]).map(only)
}

/// Applies a bsdiff.
pub fn tinker_bspatch(old: &[u8], diff: &[u8]) -> Result<Vec<u8>, String> {
    jvm::call("bspatch", &[old, diff]).map(only)
}

/// Tinker's DexDiff of two dex files.
pub fn tinker_diff_dex(old: &[u8], new: &[u8]) -> Result<Vec<u8>, String> {
    jvm::call("diff-dex", &[old, new]).map(only)
}

/// Tinker's bsdiff of two files.
pub fn tinker_bsdiff(old: &[u8], new: &[u8]) -> Vec<u8> {
    only(jvm::call("bsdiff", &[old, new]).expect("BSDiff finishes"))
}

/// The `patch_unsigned.apk` that Tinker's generator makes, given the text of a `tinker_config.xml`.
pub fn tinker_patch(base: &Path, new: &Path, config: &str) -> Result<Vec<u8>, String> {
    jvm::call("generate", &[tool::path_text(base), tool::path_text(new), config].map(str::as_bytes)).map(only)
}

fn only(mut reply: Vec<Vec<u8>>) -> Vec<u8> {
    reply.remove(0)
}
