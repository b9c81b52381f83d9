//! Runs hotpatch beside Tinker's generator. See docs/performance.md.

#![allow(clippy::print_stdout, clippy::print_stderr)]

mod app;
mod compose;
mod live;
mod measure;
mod pairs;
mod project;
mod sections;
mod synthetic;
mod tinker;
mod wiring;

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};

#[derive(Parser)]
struct Arguments {
    /// What to measure [default: everything]
    sections: Vec<Section>,
    /// Take the finished APKs from DIR/<pair>/old.apk and new.apk, and any mappings from old.txt and new.txt
    #[arg(long, value_name = "DIR")]
    pairs: Option<PathBuf>,
    /// How often each command runs. The run with the median time counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// The Android Gradle Plugin that builds the app
    #[arg(long, default_value = "9.1.1")]
    agp: String,
    /// A Gradle that suits it, with ANDROID_HOME set [default: gradlew]
    #[arg(long, value_name = "COMMAND")]
    gradle: Option<PathBuf>,
    /// Cargo passes it
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// Signed patches of a Java app that is built with the plugin
    Plugin,
    /// The same for an app in Kotlin and Compose
    Compose,
    /// What automatic wiring adds to an APK and to its start
    Wiring,
    /// What live fixes add to a call, an APK and a patch, and how soon one runs
    Live,
    /// Size, time and memory on finished APKs, beside Tinker
    Finished,
    /// What the device writes for the resources of finished APKs, in full mode and with an overlay
    Overlay,
    /// A huge app against a tenth of it
    Scale,
    /// One byte changed in a huge library
    Library,
}

/// The root of the checkout.
fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A folder under `target`, which is made if need be.
fn work(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("benchmark").join(name);
    std::fs::create_dir_all(&folder).expect("a folder under target");
    folder
}

fn main() {
    let Arguments { sections, pairs, runs, agp, gradle, .. } = Arguments::parse();
    let wanted = |section: Section| sections.is_empty() || sections.contains(&section);
    let tools = project::Tools { gradle: gradle.unwrap_or_else(|| checkout().join("gradlew")), agp };
    if [Section::Plugin, Section::Compose, Section::Wiring].into_iter().any(wanted) {
        project::publish_plugin();
    }
    if wanted(Section::Plugin) {
        sections::plugin(&tools);
    }
    if wanted(Section::Compose) {
        sections::compose(&tools);
    }
    if wanted(Section::Wiring) {
        sections::wiring(&tools);
    }
    let finished = LazyCell::new(|| match pairs {
        // Cargo runs a benchmark in its package's folder.
        Some(folder) => pairs::in_folder(&checkout().join(folder)),
        None => [app::without_plugin(&tools), pairs::published()].concat(),
    });
    if wanted(Section::Live) {
        sections::live(&finished);
    }
    if wanted(Section::Finished) {
        sections::finished(&finished, runs);
    }
    if wanted(Section::Overlay) {
        sections::overlay(&finished);
    }
    if wanted(Section::Scale) {
        sections::scale(runs);
    }
    if wanted(Section::Library) {
        sections::library(runs);
    }
}
