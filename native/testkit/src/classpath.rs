//! Fetches the Java packages and compiles `java/` against them.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::archive::read_zip;
use crate::cache::cached;
use crate::{maven, tool};

const JAVA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/java");
const PACKAGES: &str = include_str!("../java/packages.txt");
const DEFAULT_R8: &str = "8.5.35";

/// The class path of `hotpatch.testkit.Main`.
pub fn java_classpath() -> OsString {
    let tools = files(&packages().join("tools"), "jar");
    let sources = files(&Path::new(JAVA).join("hotpatch/testkit"), "java");
    let recipe: String = sources.iter().map(|source| tool::text(&tool::read(source))).collect();
    let classes = cached("classes", &(recipe + PACKAGES), |folder| {
        let mut javac = Command::new("javac");
        javac.args(["--release", "17", "-encoding", "UTF-8", "-Xlint:all,-classfile,-options", "-Werror", "-d"]);
        tool::run(javac.arg(folder).arg("-cp").arg(join(tools.clone())).args(&sources));
    });
    join([other_release(), vec![classes], tools].concat())
}

/// The class path of Tinker's generator.
pub fn generator_classpath() -> OsString {
    join([other_release(), files(&packages().join("generator"), "jar")].concat())
}

fn other_release() -> Vec<PathBuf> {
    let classpath = env::var_os("HOTPATCH_TINKER_CLASSPATH").unwrap_or_default();
    let entries: Vec<PathBuf> = env::split_paths(&classpath).filter(|entry| !entry.as_os_str().is_empty()).collect();
    for entry in &entries {
        // Java would skip it, and the published release would answer in the other's name.
        assert!(entry.exists(), "{} in HOTPATCH_TINKER_CLASSPATH does not exist", entry.display());
    }
    entries
}

fn packages() -> PathBuf {
    let r8 = env::var("HOTPATCH_R8").unwrap_or_else(|_| DEFAULT_R8.to_owned());
    let packages = format!("{PACKAGES}tools com.android.tools:r8:{r8}\n");
    cached("packages", &packages, |folder| {
        let lines = packages.lines().filter(|line| !line.starts_with('#'));
        maven::copy(folder, lines.filter_map(|line| line.split_once(' ')));
        unpack_libraries(&folder.join("tools"));
    })
}

/// Puts the classes of each Android library beside it, as a jar.
pub(crate) fn unpack_libraries(folder: &Path) {
    for library in files(folder, "aar") {
        tool::write(library.with_extension("jar"), &read_zip(&tool::read(&library))["classes.jar"].content);
    }
}

pub(crate) fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("cannot list {}: {error}", folder.display()));
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.expect("a folder entry").path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    paths
}

pub(crate) fn join(entries: Vec<PathBuf>) -> OsString {
    env::join_paths(entries).expect("no class path entry holds a separator")
}
