//! Follows the stages of a run.

use std::time::Instant;

use hotpatch_patch::Stage;

use crate::console;

pub struct Progress {
    is_shown: bool,
    begun: Vec<(Stage, Instant)>,
}

impl Progress {
    pub fn new(is_shown: bool) -> Self {
        Self { is_shown, begun: Vec::new() }
    }

    pub fn begin(&mut self, stage: Stage) {
        self.begun.push((stage, Instant::now()));
        if self.is_shown {
            console::status(&format!("[{}/{}] {}", stage as usize + 1, Stage::Write as usize + 1, stage.name()));
        }
    }

    pub fn end(&self) {
        if self.is_shown {
            console::status("");
        }
    }

    pub fn print_timings(&self) {
        let ends = self.begun.iter().skip(1).map(|&(_, start)| start).chain([Instant::now()]);
        for (&(stage, start), end) in self.begun.iter().zip(ends) {
            console::diagnostic(
                "time",
                &format!("{:<7} {:7.1} ms", stage.name(), 1000.0 * (end - start).as_secs_f64()),
            );
        }
    }
}
