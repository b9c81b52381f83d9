//! The app's signing key, from flags and the environment.

use std::env::{self, VarError};
use std::path::PathBuf;

use clap::Args;
use hotpatch_patch::request::{Password, Signing};

use crate::failure::Failure;

const STORE_PASSWORD: &str = "HOTPATCH_STORE_PASSWORD";
const KEY_PASSWORD: &str = "HOTPATCH_KEY_PASSWORD";

/// For a command that cannot do without it.
#[derive(Args)]
pub struct Key {
    /// The JKS or PKCS#12 keystore. Set HOTPATCH_STORE_PASSWORD, and HOTPATCH_KEY_PASSWORD if it differs
    #[arg(long, value_name = "FILE")]
    keystore: PathBuf,
    /// The key in the keystore that signed the base
    #[arg(long, value_name = "NAME")]
    alias: String,
}

impl Key {
    pub fn signing(self) -> Result<Signing, Failure> {
        signing(self.keystore, self.alias)
    }
}

/// Passwords come from the environment because every user of a machine can read a command line.
pub fn signing(store_file: PathBuf, key_alias: String) -> Result<Signing, Failure> {
    let store_password = password(STORE_PASSWORD)?.ok_or_else(|| {
        let keystore = store_file.display();
        Failure::bad_setting(format!(
            "{keystore}: no password was given. Set the environment variable {STORE_PASSWORD}"
        ))
    })?;
    // Build servers give a secret that was never defined as an empty variable.
    let key_password = password(KEY_PASSWORD)?.filter(|password| !password.0.is_empty());
    let key_password = key_password.unwrap_or_else(|| store_password.clone());
    Ok(Signing { store_file, store_password, key_alias, key_password })
}

fn password(variable: &str) -> Result<Option<Password>, Failure> {
    match env::var(variable) {
        Ok(text) => Ok(Some(Password(text))),
        Err(VarError::NotPresent) => Ok(None),
        Err(VarError::NotUnicode(_)) => {
            Err(Failure::bad_setting(format!("{variable} is not UTF-8. Set it again as UTF-8")))
        }
    }
}
