//! What automatic wiring adds to an app that has nothing else.

use hotpatch_testkit::Phone;

use crate::project::{Project, Tools, repository};

const APK: &str = "build/outputs/apk/release/bare-release.apk";
const STARTS: usize = 41;

pub struct Cost {
    pub bytes: u64,
    /// The median, on ART, from binding the app to the end of its `onCreate`.
    pub start_micros: u64,
}

/// Without the plugin, and with it.
pub fn measure(tools: &Tools) -> [Cost; 2] {
    let project = Project::new("bare", "native/cli/benches/benchmark/bare", tools);
    let properties = [format!("-Pagp={}", tools.agp), format!("-Prepository={}", repository().display())];
    let apps = [&[][..], &["-Photpatch"]].map(|flags| {
        project.build(&[&["assembleRelease", &properties[0], &properties[1]], flags].concat());
        (project.size_of(APK), Phone::with(project.root.join(APK)))
    });
    drop(project);
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..STARTS {
        for ((_, phone), times) in apps.iter().zip(&mut times) {
            times.push(phone.start(&["time"])[0].parse::<u64>().expect("the app starts"));
        }
    }
    times.iter_mut().for_each(|times| times.sort());
    [0, 1].map(|side| Cost { bytes: apps[side].0, start_micros: times[side][STARTS / 2] })
}
