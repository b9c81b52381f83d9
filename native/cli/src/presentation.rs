//! How a report reaches its reader.

use std::env;
use std::io::{self, IsTerminal};

use clap::Args;
use hotpatch_patch::report::Style;
use hotpatch_patch::{Error, Report};

use crate::console;
use crate::failure::Failure;

#[derive(Args, Clone, Copy, Default)]
pub struct Presentation {
    /// Print report.json in place of the summary
    #[arg(long)]
    pub json: bool,
    /// Print neither the summary nor progress
    #[arg(long, short)]
    pub quiet: bool,
}

impl Presentation {
    /// A refusal has a report too, and a pipeline wants it most.
    pub fn show(self, outcome: Result<Report, Error>) -> Result<(), Failure> {
        match &outcome {
            Ok(report) if self.json => console::result(&report.json()),
            Err(Error::Refused(report)) if self.json => console::result(&report.json()),
            Ok(report) if !self.quiet => console::result(&report.styled_text(style())),
            _ => {}
        }
        Ok(outcome.map(drop)?)
    }

    pub fn shows_progress(self) -> bool {
        !self.quiet && is_capable(&io::stderr())
    }
}

fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::var_os("TERM").is_some_and(|name| name != "dumb")
}

fn style() -> Style {
    let is_unwanted = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    if is_capable(&io::stdout()) && !is_unwanted { Style::Coloured } else { Style::Plain }
}
