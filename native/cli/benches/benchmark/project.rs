//! A copy of an app, which Gradle builds.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{checkout, work};

/// A file, a text in it, and its replacement. An empty text makes a new file.
pub type Edit = (&'static str, &'static str, &'static str);

#[derive(Clone)]
pub struct Tools {
    pub gradle: PathBuf,
    pub agp: String,
}

pub struct Project {
    pub root: PathBuf,
    gradle: PathBuf,
}

impl Tools {
    /// Whether the Android plugin is this release or a later one.
    pub fn has_agp(&self, major: u32, minor: u32) -> bool {
        self.agp.split('.').map(|part| part.parse().unwrap_or(0)).ge([major, minor])
    }
}

impl Project {
    /// `source` is a folder of the checkout.
    pub fn new(name: &str, source: &str, tools: &Tools) -> Self {
        let root = work(&format!("projects/{name}"));
        fs::remove_dir_all(&root).expect("the last run's project can be removed");
        copy_tree(&checkout().join(source), &root);
        Self { root, gradle: tools.gradle.clone() }
    }

    pub fn build(&self, arguments: &[&str]) {
        eprintln!("Building {}", arguments.join(" "));
        run_gradle(&self.gradle, &self.root, arguments);
    }

    pub fn replace(&self, file: &str, old: &str, new: &str) {
        let path = self.root.join(file);
        let text = if old.is_empty() { String::new() } else { fs::read_to_string(&path).expect("a file of the app") };
        assert!(text.contains(old), "{file} lacks {old}");
        fs::create_dir_all(path.parent().expect("a folder")).expect("a folder under target");
        fs::write(path, text.replace(old, new)).expect("the file can be written");
    }

    pub fn edit(&self, edits: &[Edit]) {
        edits.iter().for_each(|(file, old, new)| self.replace(file, old, new));
    }

    pub fn undo(&self, edits: &[Edit]) {
        for (file, old, new) in edits.iter().rev() {
            match old.is_empty() {
                true => fs::remove_file(self.root.join(file)).expect("the file can be removed"),
                false => self.replace(file, new, old),
            }
        }
    }

    pub fn size_of(&self, file: &str) -> u64 {
        self.root.join(file).metadata().unwrap_or_else(|error| panic!("{file}: {error}")).len()
    }
}

impl Drop for Project {
    /// An idle daemon would take memory from the measurements.
    fn drop(&mut self) {
        _ = Command::new(&self.gradle).args(["--quiet", "--stop"]).current_dir(&self.root).output();
    }
}

/// The Maven folder that [`publish_plugin`] fills.
pub fn repository() -> PathBuf {
    checkout().join("gradle-plugin/build/repository")
}

pub fn publish_plugin() {
    let gradlew = checkout().join("gradlew");
    run_gradle(&gradlew, &checkout(), &["--no-daemon", ":gradle-plugin:publishAllPublicationsToTestRepository"]);
}

fn run_gradle(gradle: &Path, folder: &Path, arguments: &[&str]) {
    let mut command = Command::new(gradle);
    let outcome = command.arg("--quiet").args(arguments).current_dir(folder).output().expect("Gradle starts");
    assert!(outcome.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&outcome.stderr));
}

fn copy_tree(from: &Path, to: &Path) {
    fs::create_dir_all(to).expect("a folder under target");
    for entry in fs::read_dir(from).expect("a folder of the app").flatten() {
        match entry.path() {
            folder if folder.is_dir() => copy_tree(&folder, &to.join(entry.file_name())),
            file => _ = fs::copy(file, to.join(entry.file_name())).expect("a file of the app"),
        }
    }
}
