//! Release builds of the app in `app/`: a base and three fixes, each on top of the last.

use std::fs;
use std::path::{Path, PathBuf};

use crate::pairs::Pair;
use crate::project::{Edit, Project, Tools, repository};
use crate::work;

const APP: &str = "native/cli/benches/benchmark/app";
const APK: &str = "build/outputs/apk/release/mail-release.apk";
const MAPPING: &str = "build/outputs/mapping/release/mapping.txt";
const SOURCE: &str = "src/main/java/ex/Inbox.java";
const PATCH: &str = "build/outputs/apk/tinkerPatch/release/mail-release-patch_signed.apk";
const STRINGS: &str = "src/main/res/values/strings.xml";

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
            ("src/main/res/layout/empty.xml", "", include_str!("app/src/main/res/layout/inbox.xml")),
            (STRINGS, "Inbx", "Inbox"),
            (STRINGS, "</resources>", r#"<string name="empty">No mail</string></resources>"#),
        ],
    ),
    ("library", &[("build.gradle", "okhttp:4.11.0", "okhttp:4.12.0")]),
];

fn build(project: &Project, tools: &Tools, id: &str, arguments: &[&str]) {
    let properties = [("id", id), ("agp", &tools.agp), ("repository", &repository().to_string_lossy())]
        .map(|(name, value)| format!("-P{name}={value}"));
    project.build(&[arguments, &properties.each_ref().map(String::as_str)].concat());
}

/// Built as Tinker's documentation advises: the fixes get the base's ids and mapping. They are kept for the next run.
pub fn without_plugin(tools: &Tools) -> Vec<Pair> {
    let kept = |name: &str, ending: &str| work(&format!("pairs/mail-{}", tools.agp)).join(format!("{name}.{ending}"));
    if !FIXES.iter().all(|(name, _)| kept(name, "txt").exists()) {
        let project = Project::new("without-plugin", APP, tools);
        let copy = |from: &str, to: &Path| _ = fs::copy(project.root.join(from), to).expect("the build's output");
        let keep = |name: &str| [(APK, "apk"), (MAPPING, "txt")].map(|(file, ending)| copy(file, &kept(name, ending)));
        build(&project, tools, "base", &["assembleRelease"]);
        keep("base");
        copy(MAPPING, &project.root.join("base-mapping.txt"));
        let ids = "build/intermediates/stable_resource_ids_file/release/processReleaseResources/stableIds.txt";
        copy(ids, &project.root.join("base-ids.txt"));
        for (name, edits) in FIXES {
            project.edit(edits);
            build(&project, tools, name, &["assembleRelease", "-PlikeTinker"]);
            keep(name);
        }
    }
    let pair = |name: &str| Pair {
        mappings: Some([kept("base", "txt"), kept(name, "txt")]),
        ..Pair::new(&format!("mail-{name}"), kept("base", "apk"), kept(name, "apk"))
    };
    FIXES.iter().map(|(name, _)| pair(name)).collect()
}

/// The size of the base, and each fix with that of its signed patch.
pub fn with_plugin(tools: &Tools) -> (u64, Vec<(&'static str, u64)>) {
    let project = Project::new("with-plugin", APP, tools);
    build(&project, tools, "base", &["tinkerArchiveRelease", "-Photpatch"]);
    let base = project.size_of(APK);
    let patches = FIXES.map(|(name, edits)| {
        project.edit(edits);
        build(&project, tools, name, &["tinkerPatchRelease", "-Photpatch", "-Pbaseline=base"]);
        (name, project.size_of(PATCH))
    });
    (base, patches.into())
}

/// The signed patch of the feature, by a team that took up the plugin after it had shipped the base of `pair`.
pub fn with_late_plugin(tools: &Tools, pair: &Pair) -> u64 {
    let project = Project::new("late-plugin", APP, tools);
    FIXES[..2].iter().for_each(|(_, edits)| project.edit(edits));
    let [mapping, _]: &[PathBuf; 2] = pair.mappings.as_ref().expect("the base's mapping");
    let base = [("oldApk", &pair.old), ("oldMapping", mapping)].map(|(name, it)| format!("-P{name}={}", it.display()));
    build(&project, tools, "feature", &["tinkerPatchRelease", "-Photpatch", &base[0], &base[1]]);
    project.size_of(PATCH)
}
