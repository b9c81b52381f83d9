//! What ends a run, under Tinker's exit codes.

use std::panic::{self, UnwindSafe};
use std::sync::OnceLock;

use hotpatch_patch::ids::IdsError;

#[derive(Debug)]
pub struct Failure {
    pub message: String,
    pub exit_code: u8,
}

impl Failure {
    /// An input is missing, or a setting has an invalid value.
    pub fn bad_setting(message: impl ToString) -> Self {
        Self { message: message.to_string(), exit_code: 1 }
    }

    /// The command line is malformed.
    pub fn usage(message: impl ToString) -> Self {
        Self { message: format!("{}. See hotpatch --help", message.to_string()), exit_code: 2 }
    }

    /// The patch cannot be built.
    pub fn build(message: impl ToString) -> Self {
        Self { message: message.to_string(), exit_code: 2 }
    }
}

impl From<hotpatch_patch::Error> for Failure {
    fn from(error: hotpatch_patch::Error) -> Self {
        if error.is_bad_setting() { Self::bad_setting(error) } else { Self::build(error) }
    }
}

impl From<IdsError> for Failure {
    fn from(error: IdsError) -> Self {
        if matches!(error, IdsError::Package(_)) { Self::bad_setting(error) } else { Self::build(error) }
    }
}

/// Reports a panic, on whichever threads, as one failure.
pub fn catch_panic(work: impl FnOnce() -> Result<(), Failure> + UnwindSafe) -> Result<(), Failure> {
    static FIRST_PANIC: OnceLock<String> = OnceLock::new();
    let previous_hook = panic::take_hook();
    panic::set_hook(Box::new(|info| {
        FIRST_PANIC.get_or_init(|| info.to_string().replace('\n', " "));
    }));
    let outcome = panic::catch_unwind(work);
    panic::set_hook(previous_hook);
    outcome.unwrap_or_else(|_| {
        Err(Failure::build(format!(
            "hotpatch {} stopped on a bug of its own: it {}. Please report this message, with the inputs if you can",
            env!("CARGO_PKG_VERSION"),
            FIRST_PANIC.get().map_or("panicked", String::as_str),
        )))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failure_that_says_where() {
        let failure = catch_panic(|| panic!("index 7 is out of range")).unwrap_err();
        assert_eq!(failure.exit_code, 2);
        assert!(failure.message.contains("failure.rs:"), "{}", failure.message);
        assert!(failure.message.contains("index 7 is out of range"), "{}", failure.message);
    }
}
