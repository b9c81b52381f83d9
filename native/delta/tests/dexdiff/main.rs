//! DexDiff, judged by Tinker's applier, ART's verifier and baksmali. The tests are one program, to share one JVM.

mod damage;
mod fixtures;
mod jumbo;
mod limits;
mod order;
mod random_edits;
mod support;
mod tinker_diffs;
mod traps;
mod versions;
