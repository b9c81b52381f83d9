//! Which Gradle `gradlew` starts, and with which SDK. Both launchers are replaced by scripts that say so.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

struct Machine {
    _temp: tempfile::TempDir,
    home: PathBuf,
    toolchain: PathBuf,
}

impl Machine {
    fn new() -> Self {
        let temp = tempfile::tempdir().unwrap();
        let home = temp.path().canonicalize().unwrap().join("my home");
        let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        for file in ["gradlew", "gradle/toolchain.sh", "native/toolchain/LAYOUT_VERSION"] {
            write(&home.join("checkout").join(file), &fs::read_to_string(repository.join(file)).unwrap());
        }
        let toolchain = home.join(format!(".cache/hotpatch/toolchain-{}", include_str!("../LAYOUT_VERSION").trim()));
        write(&toolchain.join("hotpatch-toolchain.txt"), "");
        fs::create_dir_all(toolchain.join("sdk/platforms")).unwrap();
        // A script written just now can be "busy" while another test forks, so these are links to a file in the tree.
        for launcher in [home.join("jdk/bin/java"), toolchain.join("gradle/bin/gradle")] {
            fs::create_dir_all(launcher.parent().unwrap()).unwrap();
            symlink(repository.join("native/toolchain/tests/launcher.sh"), launcher).unwrap();
        }
        Self { _temp: temp, home, toolchain }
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
            .env("PATH", std::env::var_os("PATH").unwrap())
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

fn wrapper_with(sdk: &Path) -> (String, usize) {
    (format!("java|{}|two words\n", sdk.display()), 0)
}

#[test]
fn without_an_sdk_the_toolchain_runs_and_says_so_in_one_line() {
    let machine = Machine::new();
    let own_sdk = machine.toolchain.join("sdk");
    let expected = (format!("gradle|{}|two words\n", own_sdk.display()), 1);
    assert_eq!(machine.run(&[]), expected);
    assert_eq!(machine.run(&[("ANDROID_HOME", &machine.home.join("uninstalled"))]), expected);
    assert_eq!(machine.run(&[("ANDROID_HOME", &own_sdk)]), expected);
}

#[test]
fn an_sdk_named_by_a_variable_selects_the_wrapper() {
    let machine = Machine::new();
    let sdk = machine.install_sdk("some sdk");
    for variable in ["ANDROID_HOME", "ANDROID_SDK_ROOT"] {
        assert_eq!(machine.run(&[(variable, &sdk)]), wrapper_with(&sdk));
    }
}

#[test]
fn an_sdk_where_android_studio_puts_it_selects_the_wrapper() {
    for folder in ["Android/Sdk", "Library/Android/sdk"] {
        let machine = Machine::new();
        let sdk = machine.install_sdk(folder);
        assert_eq!(machine.run(&[]), wrapper_with(&sdk));
    }
}

#[test]
fn an_sdk_in_local_properties_selects_the_wrapper() {
    let machine = Machine::new();
    let sdk = machine.install_sdk("a:b");
    let escaped = sdk.to_str().unwrap().replace(':', "\\:");
    for text in [format!("sdk.dir={escaped}"), format!("#sdk.dir=/old\r\n  sdk.dir = {escaped}\r\nndk.dir=/ndk\r\n")] {
        write(&machine.home.join("checkout/local.properties"), &text);
        assert_eq!(machine.run(&[]), wrapper_with(&sdk));
    }
}
