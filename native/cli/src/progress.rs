//! Follows the stages of a run.

use std::time::Instant;

use hotpatch_patch::Stage;

use crate::console;

#[derive(Default)]
pub struct Progress {
    begun: Vec<(Stage, Instant)>,
}

impl Progress {
    pub fn begin(&mut self, stage: Stage) {
        self.begun.push((stage, Instant::now()));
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
