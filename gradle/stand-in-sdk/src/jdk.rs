//! The JDK that Gradle will run on.

use std::env;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub struct Jdk {
    home: PathBuf,
}

impl Jdk {
    pub fn find() -> Result<Self> {
        const REMEDY: &str = "Install JDK 17 or 21 and set JAVA_HOME to it";
        let home = match env::var_os("JAVA_HOME").filter(|home| !home.is_empty()) {
            Some(home) => PathBuf::from(home),
            None => home_from_path().with_context(|| format!("found no java command. {REMEDY}"))?,
        };
        let jdk = Self { home };
        ensure!(jdk.base_module().exists(), "{} is missing. {REMEDY}", jdk.base_module().display());
        Ok(jdk)
    }

    /// A zip of `java.base`, with its classes under `classes/`.
    pub fn base_module(&self) -> PathBuf {
        self.home.join("jmods/java.base.jmod")
    }
}

/// Asks the JVM itself, because version managers put shims on the path.
fn home_from_path() -> Option<PathBuf> {
    let output = Command::new("java").args(["-XshowSettings:properties", "-version"]).output().ok()?;
    let settings = String::from_utf8_lossy(&output.stderr);
    fs::canonicalize(settings.lines().find_map(|line| line.trim().strip_prefix("java.home = "))?).ok()
}
