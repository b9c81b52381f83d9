//! Release builds of the app in `app/`: a base and three fixes, each on top of the last.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::pairs::Pair;
use crate::{checkout, work};

const SOURCE: &str = "src/main/java/ex/Inbox.java";
const PATCHES: &str = "build/outputs/apk/tinkerPatch/release";
const STRINGS: &str = "src/main/res/values/strings.xml";

/// A file, a text in it, and its replacement.
type Edit = (&'static str, &'static str, &'static str);

const FIXES: [(&str, &[Edit]); 3] = [
    ("one-line", &[(SOURCE, "unread <= 0", "unread < 0")]),
    (
        "feature",
        &[
            (
                SOURCE,
                "// The feature goes here.",
                "list.post(() -> { setTitle(R.string.empty); setContentView(R.layout.empty); });",
            ),
            (STRINGS, "Inbx", "Inbox"),
            (STRINGS, "</resources>", r#"<string name="empty">No mail</string></resources>"#),
        ],
    ),
    ("library", &[("build.gradle", "okhttp:4.11.0", "okhttp:4.12.0")]),
];

/// A copy of the app.
struct Project {
    root: PathBuf,
    agp: String,
}

impl Project {
    fn new(name: &str, agp: &str) -> Self {
        let root = work(&format!("projects/{name}"));
        fs::remove_dir_all(&root).expect("the last run's project can be removed");
        copy_tree(&checkout().join("native/cli/benches/benchmark/app"), &root);
        Self { root, agp: agp.into() }
    }

    fn build(&self, id: &str, arguments: &[&str]) -> PathBuf {
        eprintln!("Building {id}");
        let repository = checkout().join("gradle-plugin/build/repository");
        let properties = [("id", id), ("agp", &self.agp), ("repository", &repository.to_string_lossy())];
        let properties = properties.map(|(name, value)| format!("-P{name}={value}"));
        gradle(&self.root, &[arguments, &properties.each_ref().map(String::as_str)].concat());
        self.root.join("build/outputs/apk/release/mail-release.apk")
    }

    fn fix(&self, name: &str, edits: &[Edit]) {
        for (file, old, new) in edits {
            let text = fs::read_to_string(self.root.join(file)).expect("a file of the app");
            assert!(text.contains(old), "{file} lacks {old}");
            fs::write(self.root.join(file), text.replace(old, new)).expect("the file can be written");
        }
        if name == "feature" {
            let layouts = self.root.join("src/main/res/layout");
            fs::copy(layouts.join("inbox.xml"), layouts.join("empty.xml")).expect("the layout can be copied");
        }
    }
}

impl Drop for Project {
    /// An idle daemon would take memory from the measurements.
    fn drop(&mut self) {
        _ = Command::new(checkout().join("gradlew")).args(["--quiet", "--stop"]).current_dir(&self.root).output();
    }
}

fn gradle(folder: &Path, arguments: &[&str]) {
    let mut command = Command::new(checkout().join("gradlew"));
    let outcome = command.arg("--quiet").args(arguments).current_dir(folder).output().expect("gradlew starts");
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

/// Built as Tinker's documentation advises: the fixes get the base's ids and mapping. They are kept for the next run.
pub fn without_plugin(agp: &str) -> Vec<Pair> {
    let kept = |name: &str| work(&format!("pairs/mail-{agp}")).join(format!("{name}.apk"));
    if !FIXES.iter().all(|(name, _)| kept(name).exists()) {
        let project = Project::new("without-plugin", agp);
        let keep = |from: &Path, to: &Path| _ = fs::copy(from, to).expect("the build's output");
        keep(&project.build("base", &["assembleRelease"]), &kept("base"));
        let build = project.root.join("build");
        keep(&build.join("outputs/mapping/release/mapping.txt"), &project.root.join("base-mapping.txt"));
        let ids = build.join("intermediates/stable_resource_ids_file/release/processReleaseResources/stableIds.txt");
        keep(&ids, &project.root.join("base-ids.txt"));
        for (name, edits) in FIXES {
            project.fix(name, edits);
            keep(&project.build(name, &["assembleRelease", "-PlikeTinker"]), &kept(name));
        }
    }
    FIXES.iter().map(|(name, _)| Pair { name: format!("mail-{name}"), old: kept("base"), new: kept(name) }).collect()
}

/// Sizes in bytes.
pub struct PluginSizes {
    pub base: u64,
    /// Each fix's name, its signed patch, and the smallest form of that.
    pub patches: Vec<(&'static str, u64, u64)>,
}

pub fn with_plugin(agp: &str) -> PluginSizes {
    gradle(&checkout(), &[":gradle-plugin:publishAllPublicationsToTestRepository"]);
    let project = Project::new("with-plugin", agp);
    let size = |path: PathBuf| path.metadata().unwrap_or_else(|error| panic!("{}: {error}", path.display())).len();
    let base = size(project.build("base", &["tinkerArchiveRelease", "-Photpatch"]));
    let patches = FIXES.map(|(name, edits)| {
        project.fix(name, edits);
        project.build(name, &["tinkerPatchRelease", "-Photpatch", "-Pbaseline=base"]);
        let patch = |form: &str| size(project.root.join(format!("{PATCHES}/mail-release-patch_{form}.apk")));
        (name, patch("signed"), patch("signed_7zip"))
    });
    PluginSizes { base, patches: patches.into() }
}
