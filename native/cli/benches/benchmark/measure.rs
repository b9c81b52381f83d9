//! Times whole processes, and the least work that any generator has to do.

use std::fs;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use hotpatch_apk::{Archive, Entry};
use md5::{Digest, Md5};

use crate::pairs::Pair;
use crate::{checkout, work};

pub struct Run {
    pub seconds: f64,
    pub peak_mib: f64,
    /// Of the file that it wrote.
    pub bytes: u64,
    pub stderr: String,
}

/// One `tinker_config.xml` for both generators.
pub fn config() -> PathBuf {
    checkout().join("native/cli/benches/benchmark/tinker_config.xml")
}

pub fn median(mut runs: Vec<Run>) -> Run {
    runs.sort_by(|left, right| left.seconds.total_cmp(&right.seconds));
    runs.swap_remove(runs.len() / 2)
}

/// The median run of each. They take turns, so that a machine whose speed drifts treats both alike.
pub fn in_turns(runs: u16, first: impl Fn() -> Run, second: impl Fn() -> Run) -> [Run; 2] {
    let (firsts, seconds) = (0..runs).map(|_| (first(), second())).unzip();
    [median(firsts), median(seconds)]
}

/// Starts without the folder of `output`. A failed run gives what it printed.
///
/// A child's peak memory starts at that of its parent, so the small `time` stands between.
pub fn run(command: &Command, output: &Path) -> Result<Run, String> {
    let folder = output.parent().expect("an output lies in a folder");
    fs::remove_dir_all(folder).and_then(|()| fs::create_dir(folder)).expect("the output folder can be emptied");
    let peak = work("").join("peak.txt");
    let mut timed = Command::new("time");
    timed.args(["--format=%M", "--output"]).arg(&peak).arg(command.get_program()).args(command.get_args());
    let start = Instant::now();
    let outcome = timed.output().expect("the benchmark needs GNU time, from the package `time`");
    let (seconds, stderr) = (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&outcome.stderr).into_owned());
    let Some(written) = output.metadata().ok().filter(|_| outcome.status.success()) else { return Err(stderr) };
    let peak_kib: f64 = fs::read_to_string(peak).ok().and_then(|it| it.trim().parse().ok()).expect("a peak from time");
    Ok(Run { seconds, peak_mib: peak_kib / 1024.0, bytes: written.len(), stderr })
}

/// An unsigned patch, with verification.
pub fn hotpatch(pair: &Pair, runtime: Option<&str>, flags: &[&str]) -> Run {
    let out = output_folder(pair);
    let mut command = Command::new(env!("CARGO_BIN_EXE_hotpatch"));
    command.arg("diff").args([&pair.old, &pair.new]).arg("--config").arg(config()).arg("--out").arg(&out);
    command.arg("--timings").args(flags).args(runtime.map(|release| format!("--runtime={release}")));
    if let Some([old, new]) = &pair.mappings {
        command.arg("--old-mapping").arg(old).arg("--new-mapping").arg(new);
    }
    run(&command, &out.join("patch_unsigned.apk")).unwrap_or_else(|said| panic!("{}: {said}", pair.name))
}

fn output_folder(pair: &Pair) -> PathBuf {
    work(&format!("hotpatch/{}", pair.name))
}

pub fn report(pair: &Pair, runtime: Option<&str>, flags: &[&str]) -> serde_json::Value {
    hotpatch(pair, runtime, flags);
    serde_json::from_slice(&fs::read(output_folder(pair).join("report.json")).expect("a report")).expect("JSON")
}

/// Each stage's name and milliseconds, from `--timings`.
pub fn stages(run: &Run) -> Vec<(&str, f64)> {
    let lines = run.stderr.lines().filter_map(|line| line.strip_prefix("time: ")?.strip_suffix(" ms")?.split_once(' '));
    lines.map(|(stage, time)| (stage, time.trim().parse().expect("a number of milliseconds"))).collect()
}

pub fn open(path: &Path) -> Archive {
    Archive::open(path).unwrap_or_else(|error| panic!("{error}"))
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The seconds that one core needs to inflate both versions of each changed entry and take their MD5.
pub fn floor(pair: &Pair) -> f64 {
    let (old, new) = (open(&pair.old), open(&pair.new));
    seconds(|| {
        for (own, other) in [(&old, &new), (&new, &old)] {
            let differs = |entry: &&Entry| other.entry(&entry.name).is_none_or(|it| it.crc != entry.crc);
            for entry in own.entries().iter().filter(differs) {
                black_box(Md5::digest(own.read(entry).expect("an intact entry")));
            }
        }
    })
}
