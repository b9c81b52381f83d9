//! Runs the real binary in a scratch folder.

mod program;

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use hotpatch_testkit::{
    ApkBuilder, KeyAlgorithm, Keystore, StoreFormat, Verdict, judge, keystore_with_passwords, read_zip, smali,
};
use tempfile::TempDir;

const CONFIG: &str = r#"<tinkerPatch>
  <issue id="sign"><path value="key.jks"/><storepass value="store-secret"/><keypass value="key-secret"/><alias value="app"/></issue>
  <issue id="property"><useSign value="true"/></issue>
  <issue id="dex"><pattern value="classes*.dex"/></issue>
  <issue id="resource">
    <pattern value="res/*"/><pattern value="assets/*"/><pattern value="resources.arsc"/><pattern value="AndroidManifest.xml"/>
  </issue>
  <issue id="packageConfig"><configField name="platform" value="all"/></issue>
</tinkerPatch>"#;

const TINKER_FORM: &str = "-old old.apk -new new.apk -config config.xml -out out";
const DIFF_FORM: &str = "diff old.apk new.apk --out out";
const SIGNED_DIFF: &str = "diff old.apk new.apk --out out --keystore key.jks --alias app";

fn app(version: &str) -> ApkBuilder {
    let class = format!(
        ".class public Lapp/Main;\n.super Ljava/lang/Object;\n.method public static text()Ljava/lang/String;\n\
         .registers 1\nconst-string v0, \"{version}\"\nreturn-object v0\n.end method"
    );
    ApkBuilder::new()
        .tinker_id(&format!("tinker_id_{version}"))
        .dexes(&[smali(21, &[&class])])
        .resource("values/strings.xml", format!("<resources><string name='title'>{version}</string></resources>"))
}

fn key() -> Keystore {
    keystore_with_passwords(StoreFormat::Jks, KeyAlgorithm::Rsa, "app", "store-secret", "key-secret")
}

/// Holds `old.apk`, `new.apk`, `config.xml` and `key.jks`.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        static APKS: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| ["base", "fix"].map(|version| app(version).build()));
        let scratch = Self(TempDir::with_prefix("补丁 (cli) ").unwrap());
        scratch.write("old.apk", &APKS[0]);
        scratch.write("new.apk", &APKS[1]);
        scratch.write("config.xml", CONFIG);
        fs::copy(key().path, scratch.path("key.jks")).unwrap();
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(program::path());
        command.current_dir(&self.0).args(line.split_whitespace());
        command.env("HOTPATCH_STORE_PASSWORD", "store-secret").env("HOTPATCH_KEY_PASSWORD", "key-secret");
        command
    }

    /// Returns what it printed to standard output and to standard error.
    fn succeeds(&self, line: &str) -> [String; 2] {
        let (code, printed) = run(&mut self.command(line));
        assert_eq!(code, 0, "{line}: {printed:?}");
        printed
    }

    #[track_caller]
    fn fails(&self, line: &str, code: i32, words: &[&str]) {
        self.command_fails(&mut self.command(line), code, words);
    }

    /// Expects one error that has all of `words`, and no patch.
    #[track_caller]
    fn command_fails(&self, command: &mut Command, expected_code: i32, words: &[&str]) {
        let (code, [stdout, stderr]) = run(command);
        assert_eq!((code, &*stdout), (expected_code, ""), "{command:?}: {stderr}");
        assert_eq!(stderr.lines().filter(|line| line.starts_with("error: ")).count(), 1, "{command:?}: {stderr}");
        assert!(
            words.iter().all(|word| stderr.contains(word)) && !stderr.contains("panicked"),
            "{command:?}: {stderr}"
        );
        assert_eq!(fs::read_dir(self.path("out")).map_or(0, Iterator::count), 0, "{command:?} left files");
    }

    fn judge(&self, patch: &str) -> Verdict {
        judge(self.path("old.apk"), self.path("new.apk"), self.path(patch), &[]).unwrap()
    }

    fn package_meta(&self, patch: &str) -> String {
        let entries = read_zip(&fs::read(self.path(patch)).unwrap());
        String::from_utf8(entries["assets/package_meta.txt"].content.clone()).unwrap()
    }
}

fn run(command: &mut Command) -> (i32, [String; 2]) {
    let output = command.output().unwrap();
    let printed = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(!printed.concat().contains("-secret"), "a password was printed: {printed:?}");
    (output.status.code().expect("no signal"), printed)
}

#[test]
fn tinkers_form_writes_tinkers_files_and_its_applier_accepts_them() {
    let scratch = Scratch::new();
    let [stdout, stderr] = scratch.succeeds(TINKER_FORM);
    assert!(stdout.contains("patch_signed.apk") && stderr.is_empty(), "{stdout}{stderr}");
    assert_eq!(scratch.judge("out/patch_unsigned.apk").signer, None);
    for patch in ["out/patch_signed.apk", "out/patch_signed_7zip.apk"] {
        let verdict = scratch.judge(patch);
        assert_eq!(verdict.signer, Some(key().certificate_sha256));
        assert_eq!(verdict.diffed_dexes, ["classes.dex"]);
    }
    assert!(scratch.package_meta("out/patch_signed.apk").contains("platform=all"));
}

#[test]
fn diff_needs_only_the_two_apks() {
    let scratch = Scratch::new();
    scratch.succeeds("diff old.apk new.apk");
    assert_eq!(scratch.judge("tinkerPatch/patch_unsigned.apk").tinker_id, "tinker_id_base");
    assert!(!scratch.path("tinkerPatch/patch_signed.apk").exists());
}

#[test]
fn diff_signs_from_flags_which_override_the_config() {
    let scratch = Scratch::new();
    scratch.write("config.xml", CONFIG.replace("key.jks", "elsewhere.jks"));
    for line in [SIGNED_DIFF, &format!("{SIGNED_DIFF} --config config.xml")] {
        scratch.succeeds(line);
        assert_eq!(scratch.judge("out/patch_signed.apk").signer, Some(key().certificate_sha256));
        fs::remove_dir_all(scratch.path("out")).unwrap();
    }
}

#[test]
fn flags_give_the_ids_that_the_manifests_lack() {
    let scratch = Scratch::new();
    app("base").without_tinker_id().write(scratch.path("old.apk"));
    app("fix").without_tinker_id().write(scratch.path("new.apk"));
    scratch.fails(DIFF_FORM, 2, &["TINKER_ID"]);
    scratch.succeeds(&format!("{DIFF_FORM} --tinker-id first --new-tinker-id second"));
    let meta = scratch.package_meta("out/patch_unsigned.apk");
    assert!(
        ["TINKER_ID=first", "NEW_TINKER_ID=second"].iter().all(|pair| meta.lines().any(|line| line == *pair)),
        "{meta}"
    );
}

#[test]
fn a_warning_stops_the_patch_unless_it_is_ignored() {
    let scratch = Scratch::new();
    app("fix").min_sdk(23).write(scratch.path("new.apk"));
    scratch.fails(DIFF_FORM, 2, &["minSdk"]);
    scratch.succeeds(&format!("{DIFF_FORM} --ignore-warning"));
}

#[test]
fn every_form_takes_the_runtime() {
    let scratch = Scratch::new();
    let lines = |version: &str| {
        [
            format!("--runtime {version} {TINKER_FORM}"),
            format!("{TINKER_FORM} --runtime={version}"),
            format!("--runtime {version} {DIFF_FORM}"),
            format!("{DIFF_FORM} --runtime {version}"),
        ]
    };
    lines("newest").iter().for_each(|line| scratch.fails(line, 1, &["newest"]));
    for line in lines("1.9.14.16") {
        assert!(scratch.succeeds(&line)[0].contains("1.9.14.16"), "{line}");
    }
}

#[test]
fn the_output_folder_keeps_other_files_and_the_inputs() {
    let scratch = Scratch::new();
    scratch.write("notes.txt", "mine");
    scratch.succeeds(&format!("{TINKER_FORM} -out ."));
    for name in ["notes.txt", "old.apk", "new.apk", "config.xml", "patch_signed.apk"] {
        assert!(scratch.path(name).is_file(), "{name}");
    }
}

#[test]
fn stray_words_and_misspelt_settings_are_warnings() {
    let scratch = Scratch::new();
    scratch.write("config.xml", CONFIG.replace("<useSign", "<ignoreWarnings value='true'/><useSign"));
    let [_, stderr] = scratch.succeeds(&format!("-verbose {TINKER_FORM}"));
    assert!(stderr.contains("\"-verbose\"") && stderr.contains("Did you mean <ignoreWarning>?"), "{stderr}");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let scratch = Scratch::new();
    for (line, code) in [(DIFF_FORM, 0), ("--help", 0), ("-old old.apk", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = scratch.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(code), "{line}");
    }
    assert!(scratch.path("out/patch_unsigned.apk").is_file());
}

#[test]
fn help_shows_both_forms() {
    let scratch = Scratch::new();
    for line in ["--help", "-old old.apk -h"] {
        let [stdout, _] = scratch.succeeds(line);
        assert!(stdout.contains("diff") && stdout.contains("-old APK -new APK"), "{stdout}");
    }
}

#[test]
fn a_malformed_command_line_exits_with_2() {
    let scratch = Scratch::new();
    assert_eq!(run(&mut scratch.command("")).0, 2);
    scratch.fails("-old old.apk -new", 2, &["-new needs a value"]);
    scratch.fails("-old old.apk -new new.apk -config config.txt", 2, &["config.txt", ".xml"]);
    scratch.fails("-old old.apk -new new.apk -out out", 2, &["config.xml does not exist"]);
    scratch.fails("diff old.apk", 2, &["<NEW>"]);
    scratch.fails("diff old.apk new.apk --keystore key.jks", 2, &["--alias"]);
}

#[test]
fn a_missing_input_exits_with_1() {
    let scratch = Scratch::new();
    scratch.fails("-old old.apk", 1, &["-new is missing"]);
    scratch.fails(&format!("{TINKER_FORM} -config other.xml"), 1, &["other.xml"]);
    scratch.command_fails(
        scratch.command(SIGNED_DIFF).env_remove("HOTPATCH_STORE_PASSWORD"),
        1,
        &["HOTPATCH_STORE_PASSWORD"],
    );
    for missing in ["key.jks", "old.apk"] {
        let scratch = Scratch::new();
        fs::remove_file(scratch.path(missing)).unwrap();
        scratch.fails(TINKER_FORM, 1, &[missing]);
        scratch.fails(SIGNED_DIFF, 1, &[missing]);
    }
}

#[test]
fn a_bad_setting_exits_with_1() {
    let scratch = Scratch::new();
    fs::copy(scratch.path("old.apk"), scratch.path("old.zip")).unwrap();
    scratch.fails(&format!("{TINKER_FORM} -old old.zip"), 1, &["old.zip", ".apk"]);
    for (config, word) in [
        (&CONFIG[..200], "well-formed"),
        ("<a><issue id='resource'><largeModSize value='0'/></issue></a>", "largeModSize"),
        ("<a><issue id='dex'/></a>", "pattern"),
    ] {
        scratch.write("config.xml", config);
        scratch.fails(TINKER_FORM, 1, &[word]);
    }
}

#[test]
fn a_damaged_apk_exits_with_2() {
    for name in ["old.apk", "new.apk"] {
        let scratch = Scratch::new();
        let whole = fs::read(scratch.path(name)).unwrap();
        let mut plain_zip = read_zip(&whole);
        plain_zip.remove("AndroidManifest.xml");
        for (content, cause) in [
            (&whole[..whole.len() / 2], "truncated"),
            (b"<html>404: this download is not what it should have been</html>", "not an APK"),
            (b"", "empty"),
            (&hotpatch_testkit::write_zip(&plain_zip), "AndroidManifest.xml"),
        ] {
            scratch.write(name, content);
            scratch.fails(TINKER_FORM, 2, &[name, cause]);
            scratch.fails(DIFF_FORM, 2, &[name, cause]);
        }
    }
}

#[test]
fn a_wrong_password_or_alias_exits_with_2() {
    let scratch = Scratch::new();
    for variable in ["HOTPATCH_STORE_PASSWORD", "HOTPATCH_KEY_PASSWORD"] {
        scratch.command_fails(scratch.command(SIGNED_DIFF).env(variable, "wrong-secret"), 2, &["key.jks", "password"]);
    }
    scratch.fails(&SIGNED_DIFF.replace("app", "other"), 2, &["key.jks", "other"]);
    scratch.write("config.xml", CONFIG.replace("store-secret", "wrong-secret"));
    scratch.fails(TINKER_FORM, 2, &["key.jks", "password"]);
}

#[test]
fn a_waiver_lets_its_finding_pass() {
    let scratch = Scratch::new();
    scratch.write("new.apk", app("fix").min_sdk(23).build());
    scratch.fails(DIFF_FORM, 2, &["--waive 'manifest-changed:minSdk'"]);
    scratch.fails(&format!("{DIFF_FORM} --waive manifest-change:minSdk"), 1, &["mean manifest-changed?"]);
    let [stdout, _] = scratch.succeeds(&format!("{DIFF_FORM} --waive manifest-changed:minSdk"));
    assert!(stdout.contains("manifest-changed (waived)"), "{stdout}");
}
