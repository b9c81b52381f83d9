//! Pairs of finished APKs.

use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_testkit::{apidemos_pairs, npm_file};

#[derive(Clone)]
pub struct Pair {
    pub name: String,
    pub old: PathBuf,
    pub new: PathBuf,
    /// Of the old and of the new APK.
    pub mappings: Option<[PathBuf; 2]>,
}

impl Pair {
    pub fn new(name: &str, old: PathBuf, new: PathBuf) -> Self {
        Self { name: name.into(), old, new, mappings: None }
    }
}

/// A pair's name, its npm package, the APK's path there with `{}` for the version, and two versions with their SHA-256.
type Published = (&'static str, &'static str, &'static str, [(&'static str, &'static str); 2]);

/// Debug builds by the Appium project (Apache-2.0).
const PUBLISHED: [Published; 4] = [
    (
        "settings-7",
        "io.appium.settings",
        "apks/settings_apk-debug.apk",
        [
            ("7.1.9", "0d6d24851798b7b1ddb48b894d2de7969c87a3fbe8867eeda1657ea53984de33"),
            ("7.1.11", "fb93b19f0c35dc43cdee8939ce00f716eee2a38101f10f838f813cffba5004c4"),
        ],
    ),
    (
        "settings-8",
        "io.appium.settings",
        "apks/settings_apk-debug.apk",
        [
            ("8.0.9", "bcfc5e6c2547d83beb3202c43c54cd0a0d3fe48511c87e43585db214259e11f8"),
            ("8.0.10", "4c5d60ab5ae56502857dc625e1dde2996fa6d9e64c479bbce59214774e2129dd"),
        ],
    ),
    (
        "uiautomator-10",
        "appium-uiautomator2-server",
        "apks/appium-uiautomator2-server-v{}.apk",
        [
            ("10.6.2", "7d74eee1536e949d92b026fcd2c5c885cea2518b55b158bf00a84a972d3f5e22"),
            ("10.6.4", "49f6c1bfc15eb68c69050a8f608e2fed8d33c11ea19d7f77236b258eb4e09639"),
        ],
    ),
    (
        "espresso-9.3.4",
        "appium-espresso-driver",
        "espresso-server/app/build/outputs/apk/androidTest/debug/app-debug-androidTest.apk",
        [
            ("9.3.3", "793c02bf449554d4c69f9e2262148bad5ef2fe0d7f6c639bc4e1bc3cca0b6770"),
            ("9.3.4", "880a8e54cbe7643a1ab3bc97168a66466d672a20c5422665e6c9ec70b7a4bb7c"),
        ],
    ),
];

pub fn published() -> Vec<Pair> {
    let apidemos = apidemos_pairs().map(|pair| Pair::new(pair.name, pair.old, pair.new));
    let others = PUBLISHED.map(|(name, package, path, releases)| {
        let [old, new] = releases
            .map(|(version, digest)| npm_file(&format!("{package}@{version}"), &path.replace("{}", version), digest));
        Pair::new(name, old, new)
    });
    apidemos.into_iter().chain(others).collect()
}

pub fn in_folder(folder: &Path) -> Vec<Pair> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("cannot list {}: {error}", folder.display()));
    let pair = |entry: fs::DirEntry| Pair {
        name: entry.file_name().to_string_lossy().into(),
        old: entry.path().join("old.apk"),
        new: entry.path().join("new.apk"),
        mappings: Some(["old.txt", "new.txt"].map(|name| entry.path().join(name))).filter(|files| files[0].is_file()),
    };
    let mut pairs: Vec<Pair> = entries.flatten().map(pair).filter(|pair| pair.old.is_file()).collect();
    assert!(!pairs.is_empty(), "{} holds no <pair>/old.apk", folder.display());
    pairs.sort_by(|left, right| left.name.cmp(&right.name));
    pairs
}
