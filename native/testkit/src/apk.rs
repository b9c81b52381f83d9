//! Small APKs, linked by the real aapt2.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use crate::archive::{Entry, read_zip, write_zip};
use crate::cache::{cached, sha256};
use crate::dex::dex_name;
use crate::{maven, tool};

const AAPT2_VERSION: &str = "8.7.3-12006047";

/// The aapt2 of the Android Gradle Plugin, which knows newer table formats than a distribution's.
pub fn aapt2() -> PathBuf {
    let system = if cfg!(target_os = "macos") { "osx" } else { "linux" };
    let package = format!("com.android.tools.build:aapt2:{AAPT2_VERSION}:jar:{system}");
    let folder = cached("aapt2", &package, |folder| {
        maven::copy(folder, [(".", package.as_str())]);
        // Unpacked by another process: a file that this one had open for writing could be busy when it is run.
        let jar = format!("aapt2-{AAPT2_VERSION}-{system}.jar");
        tool::run(Command::new("jar").args(["xf", &jar, "aapt2"]).current_dir(folder));
        tool::run(Command::new("chmod").args(["+x", "aapt2"]).current_dir(folder));
    });
    folder.join("aapt2")
}

/// The platform's resources (API 29 or later), for aapt2's `-I`.
pub fn android_framework() -> PathBuf {
    let path = PathBuf::from("/usr/share/android-framework-res/framework-res.apk");
    assert!(path.is_file(), "the tests need {}, from the package `android-framework-res`", path.display());
    path
}

/// Describes an unsigned APK. Clone the base's builder and change it to get the new APK.
#[derive(Clone, Debug)]
pub struct ApkBuilder {
    package: String,
    min_sdk: u32,
    tinker_id: Option<String>,
    manifest: Option<String>,
    resources: BTreeMap<String, Vec<u8>>,
    stable_ids: Option<String>,
    link_arguments: Vec<String>,
    entries: BTreeMap<String, Entry>,
}

impl Default for ApkBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl ApkBuilder {
    /// The package `com.example.app` with minSdk 21 and the TINKER_ID `tinker_id_base`.
    pub fn new() -> Self {
        Self {
            package: "com.example.app".to_owned(),
            min_sdk: 21,
            tinker_id: Some("tinker_id_base".to_owned()),
            manifest: None,
            resources: BTreeMap::new(),
            stable_ids: None,
            link_arguments: Vec::new(),
            entries: BTreeMap::new(),
        }
    }

    pub fn package(self, package: &str) -> Self {
        Self { package: package.to_owned(), ..self }
    }

    pub fn min_sdk(self, min_sdk: u32) -> Self {
        Self { min_sdk, ..self }
    }

    /// The whole value of the meta-data, with its `tinker_id_` prefix.
    pub fn tinker_id(self, id: &str) -> Self {
        Self { tinker_id: Some(id.to_owned()), ..self }
    }

    pub fn without_tinker_id(self) -> Self {
        Self { tinker_id: None, ..self }
    }

    /// The whole manifest, in place of the one made from the package, minSdk and id.
    pub fn manifest(self, xml: &str) -> Self {
        Self { manifest: Some(xml.to_owned()), ..self }
    }

    /// A source file under `res/`, such as `values/strings.xml`.
    pub fn resource(mut self, path: &str, content: impl AsRef<[u8]>) -> Self {
        self.resources.insert(path.to_owned(), content.as_ref().to_vec());
        self
    }

    /// The text of aapt2's `--stable-ids` file.
    pub fn stable_ids(self, ids: &str) -> Self {
        Self { stable_ids: Some(ids.to_owned()), ..self }
    }

    /// A further argument for `aapt2 link`.
    pub fn link_argument(mut self, argument: &str) -> Self {
        self.link_arguments.push(argument.to_owned());
        self
    }

    /// `classes.dex`, `classes2.dex` and so on, in place of any given before.
    pub fn dexes(mut self, dexes: &[impl AsRef<[u8]>]) -> Self {
        for number in 1.. {
            if self.entries.remove(&dex_name(number)).is_none() {
                break;
            }
        }
        self.entries.extend(dexes.iter().zip(1..).map(|(dex, number)| (dex_name(number), Entry::deflated(dex))));
        self
    }

    /// Any entry, deflated. It replaces one of the same name, even aapt2's.
    pub fn entry(mut self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.entries.insert(name.to_owned(), Entry::deflated(content));
        self
    }

    /// As [`Self::entry`], uncompressed.
    pub fn stored_entry(mut self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.entries.insert(name.to_owned(), Entry::stored(content));
        self
    }

    /// Takes back the entry or resource file of this name.
    pub fn without(mut self, name: &str) -> Self {
        assert!(self.entries.remove(name).is_some() || self.resources.remove(name).is_some(), "there is no {name}");
        self
    }

    pub fn build(&self) -> Vec<u8> {
        let mut entries = read_zip(&self.link());
        entries.extend(self.entries.clone());
        write_zip(&entries)
    }

    /// Builds the APK into a file, and returns its path.
    pub fn write(&self, path: impl AsRef<Path>) -> PathBuf {
        tool::write(path.as_ref().to_owned(), self.build())
    }

    /// Most fixtures differ only in code, so each set of resources is linked once.
    fn link(&self) -> Vec<u8> {
        static LINKED: Mutex<BTreeMap<String, Vec<u8>>> = Mutex::new(BTreeMap::new());
        let linked = || LINKED.lock().unwrap_or_else(PoisonError::into_inner);
        let key = sha256(format!("{:?}", Self { entries: BTreeMap::new(), ..self.clone() }).as_bytes());
        let known = linked().get(&key).cloned();
        known.unwrap_or_else(|| {
            let apk = self.link_with_aapt2();
            linked().insert(key, apk.clone());
            apk
        })
    }

    fn link_with_aapt2(&self) -> Vec<u8> {
        let scratch = tool::scratch();
        let folder = scratch.path();
        tool::write(folder.join("AndroidManifest.xml"), self.manifest.clone().unwrap_or_else(|| self.plain_manifest()));
        let mut link = Command::new(aapt2());
        link.args(["link", "--manifest", "AndroidManifest.xml", "-o", "linked.apk", "-I"]).arg(android_framework());
        if let Some(ids) = &self.stable_ids {
            link.arg("--stable-ids").arg(tool::write(folder.join("ids.txt"), ids));
        }
        for (path, content) in &self.resources {
            tool::write(folder.join("res").join(path), content);
        }
        if !self.resources.is_empty() {
            tool::run(Command::new(aapt2()).args(["compile", "--dir", "res", "-o", "flat.zip"]).current_dir(folder));
            link.arg("flat.zip");
        }
        tool::run(link.args(&self.link_arguments).current_dir(folder));
        tool::read(&folder.join("linked.apk"))
    }

    fn plain_manifest(&self) -> String {
        let Self { package, min_sdk, .. } = self;
        let meta_data = self.tinker_id.as_ref().map_or_else(String::new, |id| {
            let id = id.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
            format!(r#"<meta-data android:name="TINKER_ID" android:value="{id}"/>"#)
        });
        format!(
            r#"<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="{package}">
                 <uses-sdk android:minSdkVersion="{min_sdk}" android:targetSdkVersion="34"/>
                 <application>{meta_data}</application>
               </manifest>"#
        )
    }
}
