use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use hotpatch_testkit::{ApkBuilder, Entry, read_zip, smali, write_zip};
use tempfile::TempDir;

use crate::program;

pub type Entries = BTreeMap<String, Entry>;

pub const CONFIG: &str = r#"<tinkerPatch>
  <issue id="property"><ignoreWarning value="true"/><useSign value="false"/></issue>
  <issue id="dex">
    <dexMode value="jar"/><pattern value="classes*.dex"/>
    <loader value="com.tencent.tinker.loader.*"/><loader value="app.Loader"/>
  </issue>
  <issue id="lib"><pattern value="lib/*/*.so"/></issue>
  <issue id="resource">
    <pattern value="res/*"/><pattern value="assets/*"/><pattern value="resources.arsc"/>
    <pattern value="AndroidManifest.xml"/><largeModSize value="2"/>
  </issue>
  <issue id="packageConfig"/>
</tinkerPatch>"#;
pub const DIFF: &str = "diff old.apk new.apk --out out --ignore-warning";
pub const PATCH: &str = "out/patch_unsigned.apk";
pub const LIBRARY: &str = "lib/x86/libapp.so";

/// Bytes that do not compress.
pub fn noise(length: usize) -> Vec<u8> {
    let next = |state: &u64| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407));
    std::iter::successors(Some(1), next).map(|state| (state >> 56) as u8).take(length).collect()
}

pub fn code(main: &str, loader: &str) -> Vec<u8> {
    let class = |name: &str, text: &str| {
        format!(
            ".class public Lapp/{name};\n.super Ljava/lang/Object;\n.method public static text()Ljava/lang/String;\n\
             .registers 1\nconst-string v0, \"{text}\"\nreturn-object v0\n.end method"
        )
    };
    smali(21, &[&class("Loader", loader), &class("Main", main)])
}

pub fn app(version: &str) -> ApkBuilder {
    let large = [&noise(20_000), version.as_bytes()].concat();
    ApkBuilder::new()
        .tinker_id(&format!("tinker_id_{version}"))
        .dexes(&[code(version, "loader")])
        .resource("values/strings.xml", format!("<resources><string name='title'>{version}</string></resources>"))
        .entry("assets/large.bin", &large)
        .entry("assets/small.txt", version)
        .entry(LIBRARY, &large)
}

/// Holds `old.apk`, `new.apk` and `config.xml`.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        static APKS: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| ["base", "fix"].map(|version| app(version).build()));
        let scratch = Self(TempDir::new().unwrap());
        scratch.write("old.apk", &APKS[0]);
        scratch.write("new.apk", &APKS[1]);
        scratch.write("config.xml", CONFIG);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn entries(&self, zip: &str) -> Entries {
        read_zip(&self.read(zip))
    }

    pub fn text(&self, zip: &str, entry: &str) -> String {
        String::from_utf8(self.entries(zip).remove(entry).unwrap().content).unwrap()
    }

    /// Writes a changed copy of a zip.
    pub fn edit(&self, from: &str, to: &str, change: impl FnOnce(&mut Entries)) {
        let mut entries = self.entries(from);
        change(&mut entries);
        self.write(to, write_zip(&entries));
    }

    /// Runs under the options of `ulimit`. Gives the exit code, if no signal ended it, and all that was printed.
    pub fn run_limited(&self, limit: &str, line: &str) -> (Option<i32>, String) {
        let mut command = Command::new("sh");
        command.args(["-c", &format!(r#"ulimit {limit} && exec "$0" "$@""#), &program::path()]);
        // Each thread takes address space, so a machine with many cores would need a higher cap.
        command.env("RAYON_NUM_THREADS", "4").env("HOTPATCH_STORE_PASSWORD", "password");
        let output = command.args(line.split_whitespace()).current_dir(&self.0).output().unwrap();
        (output.status.code(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
    }

    /// Runs with 2 GiB of address space, unless an emulator needs more.
    pub fn run(&self, line: &str) -> (Option<i32>, String) {
        self.run_limited(if program::is_emulated() { "-c 0" } else { "-v 2097152" }, line)
    }

    /// For arguments that hold spaces.
    #[track_caller]
    pub fn expect_with(&self, arguments: &[&str], code: i32, words: &[&str]) {
        self.expect_of(Command::new(program::path()).args(arguments), code, words);
    }

    #[track_caller]
    pub fn expect_of(&self, command: &mut Command, code: i32, words: &[&str]) {
        let output = command.env("HOTPATCH_STORE_PASSWORD", "password").current_dir(&self.0).output().unwrap();
        let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert_eq!(output.status.code(), Some(code), "{command:?}: {printed}");
        assert!(words.iter().all(|word| printed.contains(word)), "{command:?}: no {words:?} in {printed}");
    }

    /// All that lies below a folder, by its path from there.
    pub fn files_in(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(self.path(folder)).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            let path = format!("{folder}/{name}");
            if self.path(&path).is_dir() {
                files.extend(self.files_in(&path).into_iter().map(|(below, it)| (format!("{name}/{below}"), it)));
            } else {
                files.insert(name, self.read(&path));
            }
        }
        files
    }

    #[track_caller]
    pub fn assert_same_files(&self, expected: &str, actual: &str) {
        let (wanted, found) = (self.files_in(expected), self.files_in(actual));
        assert!(!wanted.is_empty(), "{expected} is empty");
        assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(wanted.keys()), "the files of {actual}");
        let differing = Vec::from_iter(wanted.keys().filter(|&name| wanted[name] != found[name]));
        assert!(differing.is_empty(), "{expected} and {actual} differ in {differing:?}");
    }

    #[track_caller]
    pub fn expect(&self, line: &str, code: i32, words: &[&str]) {
        let (actual, printed) = self.run(line);
        assert_eq!(actual, Some(code), "{line}: {printed}");
        assert!(words.iter().all(|word| printed.contains(word)), "{line}: no {words:?} in {printed}");
    }
}

pub fn replace_text(entries: &mut Entries, name: &str, from: &str, to: &str) {
    let text = String::from_utf8(entries[name].content.clone()).unwrap();
    assert!(text.contains(from), "no {from} in {text}");
    entries.insert(name.into(), Entry::deflated(text.replace(from, to)));
}
