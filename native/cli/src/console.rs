//! Output that cannot panic. The exit code says whether a patch was written, whoever is still listening.

use std::io::{self, ErrorKind, Write};

pub fn result(text: &str) {
    let mut stdout = io::stdout().lock();
    match writeln!(stdout, "{}", text.trim_end()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => warning(&format!("cannot print the result: {cause}")),
        _ => {}
    }
}

pub fn warning(text: &str) {
    diagnostic("warning", text);
}

pub fn error(text: &str) {
    diagnostic("error", text);
}

pub fn diagnostic(level: &str, text: &str) {
    // There is nowhere left to report this write's failure.
    let _ = writeln!(io::stderr(), "{level}: {}", text.trim_end());
}

/// Overwrites the last status, and leaves the cursor where the next output overwrites this one.
pub fn status(text: &str) {
    let _ = write!(io::stderr(), "{text:<16}\r");
}
