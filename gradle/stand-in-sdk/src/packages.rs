//! Fetches the pinned packages through Maven, so that the user's mirrors, proxies and local repository apply.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use sha2::{Digest, Sha256};

const PINS: &str = include_str!("../assets/packages.txt");

struct Pin<'a> {
    role: &'a str,
    coordinates: &'a str,
    sha256: &'a str,
}

impl<'a> Pin<'a> {
    fn parse_all(text: &'a str) -> Result<Vec<Self>> {
        let parse = |line: &'a str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [role, coordinates, sha256] => Ok(Self { role, coordinates, sha256 }),
            _ => bail!("packages.txt: expected a role, coordinates and a checksum in `{line}`"),
        };
        text.lines().filter(|line| !line.starts_with('#')).map(parse).collect()
    }

    fn file_name(&self) -> String {
        self.coordinates.split(':').skip(1).collect::<Vec<_>>().join("-") + ".jar"
    }

    fn artifact_item(&self) -> String {
        let parts = ["groupId", "artifactId", "version", "classifier"].into_iter().zip(self.coordinates.split(':'));
        let elements: String = parts.map(|(tag, value)| format!("<{tag}>{value}</{tag}>")).collect();
        format!("<artifactItem>{elements}</artifactItem>\n")
    }

    fn verify(&self, file: &Path) -> Result<()> {
        let found = sha256(file).with_context(|| format!("Maven did not deliver {}", self.coordinates))?;
        ensure!(
            found == self.sha256,
            "{} has SHA-256 {found}, but {} is pinned. Delete it from your local Maven repository and try again; \
             if it still differs, your mirror serves another file",
            self.coordinates,
            self.sha256
        );
        Ok(())
    }
}

/// Downloaded jars whose checksums match.
pub struct Packages {
    by_role: Vec<(&'static str, PathBuf)>,
}

impl Packages {
    pub fn fetch(directory: &Path) -> Result<Self> {
        let pins = Pin::parse_all(PINS)?;
        let items: String = pins.iter().map(Pin::artifact_item).collect();
        fs::write(directory.join("pom.xml"), include_str!("../assets/pom.xml").replace("@ITEMS@", &items))?;
        let maven = Command::new("mvn")
            .args(["--batch-mode", "--quiet", "validate"])
            .current_dir(directory)
            .stdin(Stdio::null())
            .output()
            .context("cannot run mvn. Install Maven, or install the Android SDK and set ANDROID_HOME")?;
        ensure!(
            maven.status.success(),
            "Maven could not fetch the packages. Check the network and the mirrors in ~/.m2/settings.xml, \
             or install the Android SDK and set ANDROID_HOME. Maven said:\n{}{}",
            String::from_utf8_lossy(&maven.stdout),
            String::from_utf8_lossy(&maven.stderr)
        );
        let mut by_role = Vec::new();
        for pin in pins {
            let file = directory.join(pin.file_name());
            pin.verify(&file)?;
            by_role.push((pin.role, file));
        }
        Ok(Self { by_role })
    }

    pub fn with_role(&self, role: &str) -> Result<&Path> {
        let found = self.by_role.iter().find(|(its_role, _)| *its_role == role);
        found.map(|(_, file)| file.as_path()).with_context(|| format!("packages.txt names no {role}"))
    }
}

fn sha256(path: &Path) -> Result<String> {
    let (mut file, mut hasher, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; 1 << 20]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()),
            length => hasher.update(&buffer[..length]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_changed_package_is_refused_by_name() {
        let abc = "library g:a:1:linux ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
        let pin = &Pin::parse_all(abc).unwrap()[0];
        let temp = tempfile::tempdir().unwrap();
        let file = temp.path().join(pin.file_name());
        assert!(file.ends_with("a-1-linux.jar"));

        fs::write(&file, "abc").unwrap();
        pin.verify(&file).unwrap();
        fs::write(&file, "abd").unwrap();
        assert!(pin.verify(&file).unwrap_err().to_string().starts_with("g:a:1:linux has SHA-256 a52d159f"));
    }
}
