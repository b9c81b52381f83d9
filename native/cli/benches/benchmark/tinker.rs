//! Tinker's generator, as a process of its own.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use hotpatch_testkit::{generator_classpath, tinker_release};

use crate::measure::{Run, config, open, run};
use crate::pairs::Pair;
use crate::{checkout, work};

/// The first release that reads dex 037 to 039 and leaves valid class orders.
const NEWER_DEX_RELEASE: &str = "1.9.15.2";

#[derive(Clone, Copy)]
pub enum Job {
    Patch,
    /// The dex differ alone, with the diffs deflated.
    DexDiffs,
}

pub struct Tinker {
    classes: PathBuf,
}

impl Tinker {
    pub fn prepare() -> Self {
        let classes = work("tinker-classes");
        let mut javac = Command::new("javac");
        javac.arg("-cp").arg(generator_classpath()).arg("-d").arg(&classes);
        let status = javac.arg(checkout().join("native/cli/benches/benchmark/RunTinker.java")).status();
        assert!(status.is_ok_and(|it| it.success()), "javac cannot compile RunTinker.java");
        Self { classes }
    }

    /// `None` if Tinker refuses the pair.
    pub fn run(&self, pair: &Pair, job: Job) -> Option<Run> {
        let out = work(&format!("tinker/{}", pair.name));
        let classpath = env::join_paths(env::split_paths(&generator_classpath()).chain([self.classes.clone()]));
        let mut java = Command::new("java");
        java.arg("-cp").arg(classpath.expect("no class path entry holds a separator")).arg("RunTinker");
        java.arg(if matches!(job, Job::Patch) { "patch" } else { "dex" }).args([&pair.old, &pair.new, &config(), &out]);
        run(&java, &out.join("patch_unsigned.apk")).ok()
    }
}

/// The release to make the patch for, where the base holds none.
pub fn runtime_for(pair: &Pair) -> Option<String> {
    let base = open(&pair.old);
    let dexes = base.entries().iter().filter(|entry| entry.name.ends_with(".dex"));
    let dexes: Vec<_> = dexes.map(|entry| base.read(entry).expect("an intact entry")).collect();
    let holds_tinker = dexes.iter().any(|dex| dex.windows(14).any(|it| it == b"tinker_enable_"));
    let is_newer = dexes.iter().any(|dex| !dex.starts_with(b"dex\n035"));
    (!holds_tinker).then(|| if is_newer { NEWER_DEX_RELEASE.into() } else { tinker_release() })
}
