//! Keystores made by the JDK's keytool.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::cache::{cached, sha256};
use crate::tool;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoreFormat {
    Jks,
    Pkcs12,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyAlgorithm {
    /// 2048 bits.
    Rsa,
    /// P-256.
    Ec,
    /// 2048 bits.
    Dsa,
}

/// A store with one self-signed key. The file is shared between tests: copy it before changing it.
#[derive(Clone, Debug)]
pub struct Keystore {
    pub path: PathBuf,
    pub alias: String,
    pub store_password: String,
    pub key_password: String,
    /// In hex, as in [`crate::Verdict::signer`].
    pub certificate_sha256: String,
}

/// A store whose passwords are both `password`. Another alias gives another key.
pub fn keystore(format: StoreFormat, algorithm: KeyAlgorithm, alias: &str) -> Keystore {
    keystore_with_passwords(format, algorithm, alias, "password", "password")
}

/// keytool gives a key its own password only in a JKS store.
pub fn keystore_with_passwords(
    format: StoreFormat,
    algorithm: KeyAlgorithm,
    alias: &str,
    store_password: &str,
    key_password: &str,
) -> Keystore {
    assert!(format == StoreFormat::Jks || store_password == key_password, "keytool would ignore the key password");
    let (store_type, file) = match format {
        StoreFormat::Jks => ("JKS", "store.jks"),
        StoreFormat::Pkcs12 => ("PKCS12", "store.p12"),
    };
    let key = match algorithm {
        KeyAlgorithm::Rsa => ["-keyalg", "RSA", "-keysize", "2048"],
        KeyAlgorithm::Ec => ["-keyalg", "EC", "-groupname", "secp256r1"],
        KeyAlgorithm::Dsa => ["-keyalg", "DSA", "-keysize", "2048"],
    };
    let store = ["-keystore", file, "-storetype", store_type, "-storepass", store_password, "-alias", alias];
    let generate = ["-genkeypair", "-dname", "CN=hotpatch test", "-validity", "36500", "-keypass", key_password];
    let folder = cached("keystore", &format!("{store:?}{generate:?}{key:?}"), |folder| {
        tool::run(utf8_command("keytool").args(generate).args(key).args(store).current_dir(folder));
        tool::run(utf8_command("keytool").args(["-exportcert", "-file", "key.der"]).args(store).current_dir(folder));
    });
    Keystore {
        path: folder.join(file),
        alias: alias.to_owned(),
        store_password: store_password.to_owned(),
        key_password: key_password.to_owned(),
        certificate_sha256: sha256(&tool::read(&folder.join("key.der"))),
    }
}

impl Keystore {
    /// Signs an APK in place with apksigner, which takes `arguments` such as `--v1-signing-enabled false`.
    pub fn sign_apk(&self, apk: &Path, arguments: &[&str]) {
        let mut apksigner = utf8_command("apksigner");
        apksigner
            .args(["sign", "--v4-signing-enabled", "false", "--ks-key-alias", &self.alias, "--ks"])
            .arg(&self.path);
        apksigner.args(["--ks-pass", &format!("pass:{}", self.store_password)]);
        tool::run(apksigner.args(["--key-pass", &format!("pass:{}", self.key_password)]).args(arguments).arg(apk));
    }

    /// Signs any zip in place with jarsigner.
    pub fn sign_jar(&self, jar: &Path) {
        let mut jarsigner = utf8_command("jarsigner");
        jarsigner.args(["-storepass", &self.store_password, "-keypass", &self.key_password, "-keystore"]);
        tool::run(jarsigner.arg(&self.path).arg(jar).arg(&self.alias));
    }
}

/// A JVM decodes its arguments by the locale.
fn utf8_command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env("LC_ALL", "C.UTF-8");
    command
}
