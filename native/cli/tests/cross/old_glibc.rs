//! No JVM runs on the oldest glibc here, so the program loads the library in its place.

use std::process::Command;

use crate::provided;

#[test]
fn the_library_loads_with_every_symbol_bound() {
    // The variables are meant for the program, and not for the shell of its launcher.
    let launch = std::fs::read_to_string(provided("PROGRAM")).unwrap();
    let script = format!("export LD_BIND_NOW=1 LD_DEBUG=files LD_PRELOAD=$HOTPATCH_TEST_LIBRARY\n{launch}");
    let output = Command::new("bash").args(["-c", &script, "hotpatch", "--version"]).output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{log}");
    let was_started = |file: &str| log.lines().any(|line| line.contains("calling init:") && line.ends_with(file));
    assert!(was_started("/libhotpatch_jni.so") && was_started("/sysroot/lib64/libc.so.6"), "{log}");
}
