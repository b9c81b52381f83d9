//! Real apps: three releases of Appium's build of Android's ApiDemos (Apache-2.0).

use std::path::PathBuf;

use crate::npm_file;

const RELEASES: [(&str, &str); 3] = [
    ("4.0.0", "3efb40c744f97ff7023d33c43fc90186719fe7fb60eabd0e857e1da5fd58c258"),
    ("4.1.1", "c9d2dd40e720b96dd3c8a40a65a09c519e49e3479f18e287fd584020b88fe9db"),
    ("5.0.0", "5e59f42af4e89200fe33eb82a7c2a2a9224947a8aeb9af6e21b77d40827f7cbc"),
];

/// Two builds of one app. The files are shared between tests.
#[derive(Clone, Debug)]
pub struct ApkPair {
    pub name: &'static str,
    pub old: PathBuf,
    pub new: PathBuf,
}

/// 4.0.0 to 4.1.1 and 4.1.1 to 5.0.0: debug builds in dex 035, with neither Tinker's runtime nor a TINKER_ID.
pub fn apidemos_pairs() -> [ApkPair; 2] {
    let [first, second, third] = RELEASES
        .map(|(version, digest)| npm_file(&format!("android-apidemos@{version}"), "apks/ApiDemos-debug.apk", digest));
    [
        ApkPair { name: "apidemos-4", old: first, new: second.clone() },
        ApkPair { name: "apidemos-5", old: second, new: third },
    ]
}
