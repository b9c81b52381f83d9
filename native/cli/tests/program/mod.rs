//! The program under test: the one that Cargo built, or another platform's that `scripts/cross-test` names.
#![allow(dead_code, reason = "each test program uses a part")]

use std::env;

/// The one that Cargo built.
pub const NATIVE: &str = env!("CARGO_BIN_EXE_hotpatch");

pub fn path() -> String {
    env::var("HOTPATCH_TEST_PROGRAM").unwrap_or_else(|_| NATIVE.into())
}

pub fn is_emulated() -> bool {
    env::var("HOTPATCH_TEST_PLATFORM").is_ok_and(|platform| platform != "linux-x86_64")
}

pub fn is_for_windows() -> bool {
    env::var("HOTPATCH_TEST_PLATFORM").is_ok_and(|platform| platform.starts_with("windows-"))
}

/// A file in a folder, as the program prints it.
pub fn shown(folder: &str, name: &str) -> String {
    format!("{folder}{}{name}", if is_for_windows() { '\\' } else { '/' })
}
