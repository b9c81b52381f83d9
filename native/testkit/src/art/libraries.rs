//! The libraries in a test's app: Tinker's, as published, and those of this project's `runtime`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::runtime::{RUNTIME, all_files, all_text};
use crate::archive::read_zip_where;
use crate::cache::cached;
use crate::classpath::{files, join, unpack_libraries};
use crate::{dex, maven, read_zip, tool, write_zip};

/// The newest release whose Android half is a package.
pub(super) const PUBLISHED: &str = "1.9.14";
const LOADER: &str = "tinker-android-loader";
const PACKAGES: [(&str, &str); 6] = [
    (LOADER, "aar"),
    ("tinker-android-lib", "aar"),
    ("tinker-commons", "jar"),
    ("tinker-ziputils", "jar"),
    ("aosp-dexutils", "jar"),
    ("bsdiff-util", "jar"),
];
const RUNTIME_SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../runtime");
/// The overlay runtime names classes of Android 11.
const NEWER_ANDROID: &str = "org.robolectric:android-all:14-robolectric-10818077";

/// The starts of class files' names. None covers a subpackage.
const API: &[&str] = &[
    "android/app/AppComponentFactory",
    "android/app/Application.",
    "android/app/IntentService.",
    "android/app/Service.",
    "android/content/ComponentCallbacks",
    "android/content/ContentInterface.",
    "android/content/ContentProvider.",
    "android/content/ContentValues.",
    "android/content/Context.",
    "android/content/ContextWrapper.",
    "android/content/Intent.",
    "android/content/IntentSender",
    "android/content/OperationApplicationException.",
    "android/content/ServiceConnection.",
    "android/content/pm/PackageManager",
    "android/util/AndroidException.",
    "android/content/pm/ApplicationInfo.",
    "android/content/pm/PackageItemInfo.",
    "android/content/res/AssetManager.",
    "android/content/res/Resources",
    "android/content/res/TypedArray.",
    "android/content/res/XmlResourceParser.",
    "android/database/Cursor.",
    "android/net/Uri.",
    "android/os/BaseBundle.",
    "android/os/Bundle.",
    "android/os/Handler",
    "android/os/Parcelable.",
    "android/os/Process.",
    "android/os/RemoteException.",
    "android/widget/RemoteViews.",
    "dalvik/annotation/optimization/",
    "java/io/",
    "java/lang/",
    "java/lang/annotation/",
    "java/lang/invoke/",
    "java/lang/reflect/",
    "java/security/",
    "java/security/cert/",
    "java/util/",
    "java/util/concurrent/",
    "java/util/function/",
    "java/util/zip/",
    "org/json/",
];

/// Class files, and the same as dex files.
#[derive(Default)]
pub(super) struct Libraries {
    pub jars: Vec<PathBuf>,
    pub dexes: Vec<Vec<u8>>,
}

impl Libraries {
    fn read(folder: &Path) -> Self {
        Self { jars: files(folder, "jar"), dexes: files(folder, "dex").iter().map(|dex| tool::read(dex)).collect() }
    }

    /// Tinker's published classes, altered only in the release that they name.
    pub fn tinker(named_release: &str) -> Self {
        Self::read(&cached("tinker", &format!("{PACKAGES:?}{named_release}"), |folder| {
            let packages = PACKAGES.map(|(name, kind)| format!("com.tencent.tinker:{name}:{PUBLISHED}:{kind}"));
            maven::copy(folder, packages.iter().map(|package| (".", package.as_str())));
            unpack_libraries(folder);
            let loader = folder.join(format!("{LOADER}-{PUBLISHED}.jar"));
            name_release(&loader, named_release);
            // A patch empties the first file and copies the second, so that installing it takes little time.
            let rest: Vec<PathBuf> = files(folder, "jar").into_iter().filter(|jar| *jar != loader).collect();
            write_dex(&[loader], &folder.join("1-loader.dex"));
            write_dex(&rest, &folder.join("2-library.dex"));
        }))
    }

    /// These folders of `runtime`, compiled together.
    pub fn runtime(names: &[&str]) -> Self {
        let sources: Vec<PathBuf> = names.iter().map(|it| Path::new(RUNTIME_SOURCES).join(it).join("src")).collect();
        Self::read(&cached("runtime", &sources.iter().map(|it| all_text(it)).collect::<String>(), |folder| {
            let scratch = tool::scratch();
            let classpath = [files(&newer_android(), "jar"), Self::tinker(PUBLISHED).jars].concat();
            let (classes, jar) = (scratch.path().join("classes"), folder.join("runtime.jar"));
            let mut javac = Command::new("javac");
            javac.args(["--release", "8", "-d"]).arg(&classes).arg("-cp").arg(join(classpath));
            tool::run(javac.args(sources.iter().flat_map(|it| all_files(it))));
            tool::run(Command::new("jar").arg("cfM").arg(&jar).arg("-C").arg(classes).arg("."));
            write_dex(&[jar], &folder.join("runtime.dex"));
        }))
    }
}

/// The shrinker's rules of these folders of `runtime`.
pub(super) fn runtime_rules(names: &[&str]) -> String {
    let paths = names.iter().map(|name| Path::new(RUNTIME_SOURCES).join(name).join("rules.pro"));
    paths.filter(|path| path.exists()).map(|path| all_text(&path)).collect()
}

fn newer_android() -> PathBuf {
    cached("newer-android", NEWER_ANDROID, |folder| maven::copy(folder, [(".", NEWER_ANDROID)]))
}

/// The classes of Java and Android that a test's app may use. R8 reads them all on every run, so they are few.
pub(super) fn api_jar() -> PathBuf {
    let folder = cached("api", &API.concat(), |folder| {
        let mut entries = BTreeMap::new();
        for jar in ["android-all.jar", "core.jar"] {
            entries.extend(read_zip_where(&tool::read(&RUNTIME.join("jars").join(jar)), |name| {
                API.iter().any(|start| name.strip_prefix(start).is_some_and(|rest| !rest.contains('/')))
            }));
        }
        tool::write(folder.join("api.jar"), write_zip(&entries));
    });
    folder.join("api.jar")
}

fn write_dex(jars: &[PathBuf], dex: &Path) {
    let (scratch, api) = (tool::scratch(), api_jar());
    let mut arguments = vec!["--release", "--min-api", "21", "--lib", tool::path_text(&api), "--output"];
    arguments.push(tool::path_text(scratch.path()));
    arguments.extend(jars.iter().map(|jar| tool::path_text(jar)));
    dex::build("d8", &arguments);
    tool::write(dex.into(), &dex::read_dexes(scratch.path())[0]);
}

fn name_release(jar: &Path, release: &str) {
    // A string in a class file's constant pool follows its length.
    let constant = |release: &str| {
        let text = format!("tinker_enable_{release}_");
        [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat()
    };
    let (published, mut entries) = (constant(PUBLISHED), read_zip(&tool::read(jar)));
    for class in entries.values_mut().map(|entry| &mut entry.content) {
        if let Some(at) = class.windows(published.len()).position(|bytes| bytes == published) {
            class.splice(at..at + published.len(), constant(release));
        }
    }
    tool::write(jar.into(), write_zip(&entries));
}
