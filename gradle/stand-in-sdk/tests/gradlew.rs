//! Which Gradle `gradlew` starts, and with which SDK. Both launchers and micromamba are replaced by scripts.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

const GRADLE: &str = "gradle-9.9";

struct Machine {
    _temp: tempfile::TempDir,
    home: PathBuf,
    stand_in_sdk: PathBuf,
}

impl Machine {
    /// It has no SDK, and can reach Gradle's distribution.
    fn new() -> Self {
        let temp = tempfile::tempdir().unwrap();
        let home = temp.path().canonicalize().unwrap().join("my home");
        let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        for file in ["gradlew", "gradle/toolchain.sh", "gradle/stand-in-sdk/LAYOUT_VERSION"] {
            write(&home.join("checkout").join(file), &fs::read_to_string(repository.join(file)).unwrap());
        }
        symlink(repository.join("scripts"), home.join("checkout/scripts")).unwrap();
        let distribution = temp.path().join(format!("{GRADLE}-bin.zip"));
        write(&distribution, "");
        let properties = format!("distributionUrl=file\\://{}\n", distribution.display());
        write(&home.join("checkout/gradle/wrapper/gradle-wrapper.properties"), &properties);

        let stand_in_sdk = home.join(format!(".cache/hotpatch/sdk-{}", include_str!("../LAYOUT_VERSION").trim()));
        write(&stand_in_sdk.join("hotpatch-stand-in.txt"), "");
        fs::create_dir_all(stand_in_sdk.join("platforms")).unwrap();
        link_script("launcher.sh", &home.join("jdk/bin/java"));
        link_script("micromamba.sh", &home.join("bin/micromamba"));
        Self { _temp: temp, home, stand_in_sdk }
    }

    fn lose_the_distribution(&self) {
        fs::remove_file(self.home.with_file_name(format!("{GRADLE}-bin.zip"))).unwrap();
    }

    fn install_sdk(&self, folder: &str) -> PathBuf {
        fs::create_dir_all(self.home.join(folder).join("platforms")).unwrap();
        self.home.join(folder)
    }

    /// What the launcher printed, and how many lines `gradlew` itself did.
    fn run(&self, variables: &[(&str, &Path)]) -> (String, usize) {
        let output = Command::new("sh")
            .arg(self.home.join("checkout/gradlew"))
            .arg("two words")
            .env_clear()
            .env("PATH", format!("{}/bin:{}", self.home.display(), std::env::var("PATH").unwrap()))
            .env("HOME", &self.home)
            .env("JAVA_HOME", self.home.join("jdk"))
            .envs(variables.iter().copied())
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap().lines().count())
    }
}

fn write(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

/// A script written just now can be "busy" while another test forks, so this links to a file in the tree.
fn link_script(name: &str, link: &Path) {
    fs::create_dir_all(link.parent().unwrap()).unwrap();
    symlink(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name), link).unwrap();
}

fn wrapper_with(sdk: &Path) -> (String, usize) {
    (format!("java|{}|two words\n", sdk.display()), 0)
}

#[test]
fn without_an_sdk_the_stand_in_is_used_and_gradlew_says_so_in_one_line() {
    let machine = Machine::new();
    let own_sdk = machine.stand_in_sdk.clone();
    let expected = (format!("java|{}|two words\n", own_sdk.display()), 1);
    assert_eq!(machine.run(&[]), expected);
    assert_eq!(machine.run(&[("ANDROID_HOME", &machine.home.join("uninstalled"))]), expected);
    assert_eq!(machine.run(&[("ANDROID_HOME", &own_sdk)]), expected);
}

#[test]
fn an_sdk_named_by_a_variable_is_used() {
    let machine = Machine::new();
    let sdk = machine.install_sdk("some sdk");
    for variable in ["ANDROID_HOME", "ANDROID_SDK_ROOT"] {
        assert_eq!(machine.run(&[(variable, &sdk)]), wrapper_with(&sdk));
    }
}

#[test]
fn an_sdk_where_android_studio_puts_it_is_used() {
    for folder in ["Android/Sdk", "Library/Android/sdk"] {
        let machine = Machine::new();
        let sdk = machine.install_sdk(folder);
        assert_eq!(machine.run(&[]), wrapper_with(&sdk));
    }
}

#[test]
fn an_sdk_in_local_properties_is_used() {
    let machine = Machine::new();
    let sdk = machine.install_sdk("a:b");
    let escaped = sdk.to_str().unwrap().replace(':', "\\:");
    for text in [format!("sdk.dir={escaped}"), format!("#sdk.dir=/old\r\n  sdk.dir = {escaped}\r\nndk.dir=/ndk\r\n")] {
        write(&machine.home.join("checkout/local.properties"), &text);
        assert_eq!(machine.run(&[]), wrapper_with(&sdk));
    }
}

#[test]
fn out_of_the_distribution_s_reach_conda_forge_s_gradle_is_installed_once() {
    let machine = Machine::new();
    let sdk = machine.install_sdk("Android/Sdk");
    machine.lose_the_distribution();
    let from_conda = format!("gradle|{}|two words\n", sdk.display());
    assert_eq!(machine.run(&[]), (from_conda.clone(), 1));
    assert_eq!(machine.run(&[]), (from_conda, 0));
}

#[test]
fn a_distribution_that_the_wrapper_has_needs_no_network() {
    let machine = Machine::new();
    let sdk = machine.install_sdk("Android/Sdk");
    machine.lose_the_distribution();
    write(&machine.home.join(format!(".gradle/wrapper/dists/{GRADLE}-bin/1a2b/{GRADLE}-bin.zip.ok")), "");
    assert_eq!(machine.run(&[]), wrapper_with(&sdk));
}
