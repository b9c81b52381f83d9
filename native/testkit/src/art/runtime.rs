//! Lays out the runtime, and compiles the Java that starts apps on it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::cache::cached;
use crate::classpath::{files, join};
use crate::tool;

const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/art");

/// The folder that `art/build` fills.
pub(super) static RUNTIME: LazyLock<PathBuf> = LazyLock::new(|| {
    let recipe = ["build", "launcher", "native"].map(|name| all_text(&Path::new(SOURCES).join(name))).concat();
    cached("art", &recipe, |folder| {
        tool::run(Command::new("bash").arg(Path::new(SOURCES).join("build")).arg(folder));
    })
});

/// The dex of `hotpatch.art.Zygote`.
pub(super) static ZYGOTE_JAR: LazyLock<PathBuf> = LazyLock::new(|| {
    let sources = Path::new(SOURCES).join("java/hotpatch/art");
    let folder = cached("zygote", &all_text(&sources), |folder| {
        let platform = ["core.jar", "android-all.jar"].map(|name| RUNTIME.join("jars").join(name));
        let mut javac = Command::new("javac");
        javac.args(["-Xlint:all,-classfile,-options", "-Werror", "-source", "8", "-target", "8", "-d"]).arg(folder);
        tool::run(javac.arg("-bootclasspath").arg(join(platform.to_vec())).args(files(&sources, "java")));

        let mut d8 = Command::new("java");
        d8.arg("-cp").arg(RUNTIME.join("jars/r8.jar")).args(["com.android.tools.r8.D8", "--min-api", "29"]);
        for library in platform {
            d8.arg("--lib").arg(library);
        }
        d8.arg("--output").arg(folder.join("zygote.jar"));
        tool::run(d8.args(files(&folder.join("hotpatch/art"), "class")));
    });
    folder.join("zygote.jar")
});

/// The content of a file, or of all files below a folder.
pub(super) fn all_text(path: &Path) -> String {
    all_files(path).iter().map(|file| tool::text(&tool::read(file))).collect()
}

/// A file, or all files below a folder, in order.
pub(super) fn all_files(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(path) else { return vec![path.into()] };
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.expect("a folder entry").path()).collect();
    paths.sort();
    paths.iter().flat_map(|path| all_files(path)).collect()
}
