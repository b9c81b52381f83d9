//! Prints the class path of `hotpatch.testkit.Main`, for tests that are not written in Rust.

use std::io::{self, Write};

fn main() -> io::Result<()> {
    writeln!(io::stdout(), "{}", hotpatch_testkit::java_classpath().display())
}
