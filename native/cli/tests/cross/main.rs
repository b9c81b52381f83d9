//! What only `scripts/cross-test` can run: it provides another platform's program, library and JVM.

mod library;
mod old_glibc;
#[path = "../program/mod.rs"]
mod program;
mod same_bytes;
#[path = "../trial/scratch.rs"]
#[allow(dead_code, reason = "the tests in `trial` use the rest")]
mod scratch;
mod windows;

use std::process::Command;

use scratch::Scratch;

/// The value of `HOTPATCH_TEST_<name>`.
fn provided(name: &str) -> String {
    let variable = format!("HOTPATCH_TEST_{name}");
    std::env::var(&variable)
        .unwrap_or_else(|_| panic!("{variable} is not set. Run these tests with scripts/cross-test"))
}

/// Starts one of the classes in `java/`, in the platform's JVM.
fn java(scratch: &Scratch, class: &str) -> Command {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cross/java");
    let sources = [class, "NativeLibrary"].map(|name| format!("{folder}/{name}.java"));
    scratch.expect_of(Command::new("javac").args(["--release", "17", "-d", "."]).args(sources), 0, &[]);
    let mut command = Command::new(provided("JAVA"));
    command.args(["-XX:+UseSerialGC", "-Xint", "-cp", ".", class]).env("LC_ALL", "C.UTF-8");
    command.current_dir(scratch.path(""));
    command
}
