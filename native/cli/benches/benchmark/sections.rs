//! The measurements, each printed as Markdown tables.

use std::hint::black_box;

use hotpatch_testkit::tinker_release;

use crate::measure::{self, Run};
use crate::pairs::Pair;
use crate::project::Tools;
use crate::tinker::{Job, Tinker, runtime_for};
use crate::{app, compose, live, synthetic, wiring};

/// Of ApiDemos' code, for 15 MB of dex.
const COPIES: usize = 5;

fn header(title: &str, columns: &[&str]) {
    println!("\n{title}\n\n| {} |\n|---|{}", columns.join(" | "), "---:|".repeat(columns.len() - 1));
}

fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

fn cells(run: &Run) -> String {
    format!("{} | {:.2} | {:.0}", grouped(run.bytes), run.seconds, run.peak_mib)
}

fn median_of(runs: u16, run: impl Fn() -> Run) -> Run {
    measure::median((0..runs).map(|_| run()).collect())
}

fn patch_sizes(app: &str, tools: &Tools, patches: &[(&str, u64)]) {
    header(&format!("{app} through the plugin, on AGP {}", tools.agp), &["Fix", "Signed, bytes"]);
    patches.iter().for_each(|(name, size)| println!("| {name} | {} |", grouped(*size)));
}

pub fn plugin(tools: &Tools) {
    let plain = &app::without_plugin(tools)[0];
    let (base, mut patches) = app::with_plugin(tools);
    patches.push(("feature, on a base built without the plugin", app::with_late_plugin(tools, plain)));
    patch_sizes("Java", tools, &patches);
    let growth = 100.0 * (base as f64 / plain.old.metadata().expect("the base was built").len() as f64 - 1.0);
    println!("\nThe base has {} bytes, {growth:+.1}% against a build without the plugin.", grouped(base));
}

pub fn compose(tools: &Tools) {
    let (base, patches) = compose::with_plugin(tools);
    patch_sizes("Compose", tools, &patches);
    println!("\nThe base has {} bytes.", grouped(base));
}

pub fn wiring(tools: &Tools) {
    header("An empty app with no patch", &["Built", "APK, bytes", "Start, ms"]);
    for (name, cost) in ["Without the plugin", "With automatic wiring"].into_iter().zip(wiring::measure(tools)) {
        println!("| {name} | {} | {:.1} |", grouped(cost.bytes), cost.start_micros as f64 / 1000.0);
    }
}

pub fn live(pairs: &[Pair]) {
    let live::Cost { call_nanos, arrival_millis, patch_bytes } = live::on_art();
    header("Live fixes on ART", &["", "Plain", "Prepared"]);
    println!("| An unpatched call, ns | {:.1} | {:.1} |", call_nanos[0], call_nanos[1]);
    println!("| A signed patch of one line, bytes | {} | {} |", grouped(patch_bytes[0]), grouped(patch_bytes[1]));
    println!("| From the verified file to the new result, ms | | {arrival_millis:.1} |");
    let release = pairs.iter().find(|pair| pair.mappings.is_some()).expect("an R8 release with its mapping");
    let (methods, [plain, deflated]) = live::in_apk(release);
    println!("\nEach of {methods} methods of {} adds {plain:.1} bytes, or {deflated:.1} deflated.", release.name);
}

pub fn finished(pairs: &[Pair], runs: u16) {
    let tinker = Tinker::prepare();
    let title = format!("Finished APKs, unsigned, beside Tinker {}", tinker_release());
    header(&title, &["Pair", "Bytes", "Seconds", "MiB", "Tinker's bytes", "Seconds", "MiB", "Times as fast"]);
    let (mut ours, mut ratios) = (Vec::new(), Vec::new());
    for pair in pairs {
        let runtime = runtime_for(pair);
        let hotpatch = || measure::hotpatch(pair, runtime.as_deref(), &[]);
        let job = [Job::Patch, Job::DexDiffs].into_iter().find(|&job| tinker.run(pair, job).is_some());
        let beside = |job: Job| measure::in_turns(runs, hotpatch, || tinker.run(pair, job).expect("it ran before"));
        let (own, theirs) = match job.map(|job| (job, beside(job))) {
            Some((Job::Patch, [own, run])) => {
                let speed = run.seconds / own.seconds;
                ratios.push([own.bytes as f64 / run.bytes as f64, speed, own.peak_mib / run.peak_mib]);
                (own, format!("{} | {speed:.0}", cells(&run)))
            }
            Some((Job::DexDiffs, [own, run])) => (own, format!("refuses; its bare dex differ: {} |", cells(&run))),
            None => (median_of(runs, hotpatch), "refuses, and so does its dex differ | | |".into()),
        };
        println!("| {} | {} | {theirs} |", pair.name, cells(&own));
        ours.push(own);
    }
    if !ratios.is_empty() {
        let mean = |column: usize| (ratios.iter().map(|it| it[column].ln()).sum::<f64>() / ratios.len() as f64).exp();
        let (count, size, speed) = (ratios.len(), mean(0), mean(1));
        println!(
            "\nGeometric means over the {count} pairs that Tinker accepts: {size:.3} of its size, {speed:.1} times as fast."
        );
        println!("Memory is at most {:.2} of Tinker's.", ratios.iter().map(|it| it[2]).fold(0.0, f64::max));
    }
    without_mappings(pairs, runs);
    stages(pairs, &ours);
    reports(pairs, runs);
}

fn without_mappings(pairs: &[Pair], runs: u16) {
    header("The pairs that have mappings, without them", &["Pair", "Bytes", "Seconds", "MiB"]);
    for pair in pairs.iter().filter(|pair| pair.mappings.is_some()) {
        let (bare, runtime) = (Pair { mappings: None, ..pair.clone() }, runtime_for(pair));
        println!(
            "| {} | {} |",
            pair.name,
            cells(&median_of(runs, || measure::hotpatch(&bare, runtime.as_deref(), &[])))
        );
    }
}

fn reports(pairs: &[Pair], runs: u16) {
    header("The cost of the reports, logs and tinker_result", &["Pair", "Milliseconds without", "With", "Added"]);
    let mut logarithms = 0.0;
    for pair in pairs {
        let runtime = runtime_for(pair);
        let run = |flags: &[&str]| measure::hotpatch(pair, runtime.as_deref(), flags);
        let [without, with] = measure::in_turns(3 * runs, || run(&["--no-reports"]), || run(&[])).map(|it| it.seconds);
        println!(
            "| {} | {:.0} | {:.0} | {:.0}% |",
            pair.name,
            1e3 * without,
            1e3 * with,
            100.0 * (with / without - 1.0)
        );
        logarithms += (with / without).ln();
    }
    println!("\nThey add {:.0}%, as a geometric mean.", 100.0 * ((logarithms / pairs.len() as f64).exp() - 1.0));
}

fn stages(pairs: &[Pair], runs: &[Run]) {
    let names = measure::stages(&runs[0]).into_iter().map(|(name, _)| name);
    header("Milliseconds by stage", &["Pair"].into_iter().chain(names).chain(["floor"]).collect::<Vec<_>>());
    for (pair, run) in pairs.iter().zip(runs) {
        let times: Vec<String> = measure::stages(run).iter().map(|(_, time)| format!("{time:.0}")).collect();
        println!("| {} | {} | {:.0} |", pair.name, times.join(" | "), 1000.0 * measure::floor(pair));
    }
}

pub fn overlay(pairs: &[Pair]) {
    header("Bytes that the device writes for resources", &["Pair", "Full mode", "Overlay 0x7f", "Overlay 0x66"]);
    for pair in pairs {
        let written = |flags: &[&str]| {
            let report = measure::report(pair, runtime_for(pair).as_deref(), flags);
            let fell_back =
                report["findings"].as_array().into_iter().flatten().any(|it| it["code"] == "overlay-fell-back");
            (!fell_back).then(|| report["device"]["resources"].as_u64().expect("a number of bytes"))
        };
        let Some(full) = written(&[]).filter(|&bytes| bytes > 0) else { continue };
        let overlays = ["0x7f", "0x66"].map(|id| match written(&["--resources=overlay", "--overlay-package-id", id]) {
            Some(bytes) => format!("{} ({:.2}%)", grouped(bytes), 100.0 * bytes as f64 / full as f64),
            None => "falls back".into(),
        });
        println!("| {} | {} | {} |", pair.name, grouped(full), overlays.join(" | "));
    }
}

pub fn scale(runs: u16) {
    let pairs = [synthetic::large_app(COPIES, 5_000), synthetic::large_app(10 * COPIES, 50_000)];
    header("A huge app against a tenth of it", &["Pair", "MB of dex", "Entries", "Bytes", "Seconds", "MiB"]);
    let run = |size: usize| measure::hotpatch(&pairs[size], Some(&tinker_release()), &[]);
    let measured = measure::in_turns(runs, || run(0), || run(1));
    for (pair, run) in pairs.iter().zip(&measured) {
        let base = measure::open(&pair.old);
        let dex: u64 = base.entries().iter().filter(|it| it.name.ends_with(".dex")).map(|it| it.size).sum();
        println!("| {} | {} | {} | {} |", pair.name, dex / 1_000_000, grouped(base.entries().len() as u64), cells(run));
    }
    let [small, large] = &measured;
    println!(
        "\nTime grows {:.1} times, memory {:.1} times.",
        large.seconds / small.seconds,
        large.peak_mib / small.peak_mib
    );
    stages(&pairs, &measured);
}

pub fn library(runs: u16) {
    let pair = synthetic::large_library(260_000_000);
    let (base, run) = (measure::open(&pair.old), median_of(runs, || measure::hotpatch(&pair, None, &[])));
    let inflating = measure::seconds(|| {
        black_box(base.read(base.entry(synthetic::LIBRARY).expect("the library")).expect("an intact entry"));
    });
    header("One byte changed in a library of 260 MB", &["Pair", "Bytes", "Seconds", "MiB", "Times its inflation"]);
    println!("| {} | {} | {:.1} |", pair.name, cells(&run), run.seconds / inflating);
    stages(&[pair], &[run]);
}
