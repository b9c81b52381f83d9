//! Generated programs and edits. Each case ends with the patched base behaving as the fix does, or with a refusal.
//!
//! `HOTPATCH_SEEDS=0..1000,1234` names the cases to run. It prints what became of each.

pub mod choices;
mod program;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::io::Write;
use std::sync::Mutex;
use std::thread;

use hotpatch_testkit::{ClassLoaders, Compiler};

use self::choices::Choices;
use crate::fixture::{Case, RUN};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Equal,
    /// With the refusal waived, a phone behaves otherwise than the fix.
    RefusedAndShownWrong,
    /// With the refusal waived, this program's output happens to be the same. Such a refusal may be needless.
    RefusedThoughEqual,
    Wrong,
}

fn run(seed: u64) -> Outcome {
    let choices = Choices::new(seed);
    let base = program::generate(&choices);
    let edited = choices.edited();
    let is_protected = choices.fixed("protected", 8) == 0;
    let case = Case::new(&base, &program::generate(&edited)).with(|request| {
        request.dex.loader = vec![program::LISTED.into()];
        request.is_protected_app = is_protected;
    });
    let is_aligned = base.compiler == Compiler::R8 && choices.fixed("has mappings", 4) > 0;
    let mut case = if is_aligned { case.with_mappings() } else { case };
    case.class_loaders.retain(|&it| !is_protected || it != ClassLoaders::Single);

    let refusals = case.findings().into_iter().filter(|finding| finding.refuses());
    let refusals: Vec<String> =
        refusals.map(|it| format!("{} {}: {}", it.code.name(), it.subject, it.detail)).collect();
    let case = if refusals.is_empty() { case } else { case.forced() };
    let differing: Vec<_> = case.observe(&[RUN]).into_iter().filter(|it| it.patched != it.fix).collect();
    let outcome = match (refusals.is_empty(), differing.is_empty()) {
        (true, true) => Outcome::Equal,
        (true, false) => Outcome::Wrong,
        (false, true) => Outcome::RefusedThoughEqual,
        (false, false) => Outcome::RefusedAndShownWrong,
    };
    let setup = format!(
        "{:?}, minSdk {}, Tinker {}, protected: {is_protected}, renamed: {}",
        base.compiler,
        base.min_sdk,
        base.named_release,
        case.request.output_dir.join("alignment.json").exists()
    );
    let _ = writeln!(
        std::io::stdout(),
        "seed {seed}: {outcome:?} ({setup}) edits {:?} {refusals:?} {differing:?}",
        edited.edits()
    );
    if outcome == Outcome::Wrong {
        let _ = writeln!(std::io::stdout(), "Its files are in {}", case.folder.keep().display());
    }
    outcome
}

/// Runs the seeds of `HOTPATCH_SEEDS`, or else the `usual` ones, on all cores. Gives those of each outcome.
pub fn run_seeds<T: Ord + Debug + Send>(usual: &str, run: fn(u64) -> T) -> BTreeMap<T, Vec<u64>> {
    let seeds = std::env::var("HOTPATCH_SEEDS").unwrap_or_else(|_| usual.into());
    let number = |text: &str| text.parse::<u64>().expect("HOTPATCH_SEEDS is like 0..1000,1234");
    let seeds = seeds.split(',').flat_map(|part| match part.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(part)..number(part) + 1,
    });
    let (seeds, outcomes) = (Mutex::new(seeds), Mutex::new(BTreeMap::<T, Vec<u64>>::new()));
    let next_seed = || seeds.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) = next_seed() {
                    let outcome = run(seed);
                    outcomes.lock().unwrap().entry(outcome).or_default().push(seed);
                }
            });
        }
    });
    let outcomes = outcomes.into_inner().unwrap();
    let counts: BTreeMap<_, _> = outcomes.iter().map(|(outcome, seeds)| (outcome, seeds.len())).collect();
    let _ = writeln!(std::io::stdout(), "{counts:?}");
    outcomes
}

#[test]
fn a_patched_program_behaves_as_its_fix_or_the_fix_is_refused() {
    let outcomes = run_seeds("0..23,103,269", run);
    assert_eq!(outcomes.get(&Outcome::Wrong), None, "these seeds give a wrong patch");
    assert!(outcomes.contains_key(&Outcome::Equal), "every fix was refused");
}
