//! Reading and writing jars and plain files.

use std::fs::{self, File};
use std::io::{BufWriter, Cursor, Read, Write};
use std::path::Path;

use anyhow::{Context, Result};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

pub struct Jar(ZipArchive<Cursor<Vec<u8>>>);

impl Jar {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || Ok::<_, anyhow::Error>(Self(ZipArchive::new(Cursor::new(fs::read(path)?))?));
        open().with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn names(&self) -> Result<Vec<String>> {
        self.0.file_names().map(|name| Ok(name?.into())).collect()
    }

    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0.by_name(name).with_context(|| format!("cannot read {name}"))?.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

pub struct JarWriter(ZipWriter<BufWriter<File>>);

impl JarWriter {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self(ZipWriter::new(BufWriter::new(create_file(path)?))))
    }

    /// Adds an entry uncompressed: it is written once and read by every build.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.0.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))?;
        Ok(self.0.write_all(bytes)?)
    }

    pub fn finish(self) -> Result<()> {
        Ok(self.0.finish()?.flush()?)
    }
}

pub fn write_file(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    Ok(create_file(path)?.write_all(bytes.as_ref())?)
}

pub fn write_program(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_file(path, bytes)?;
    #[cfg(unix)]
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    Ok(())
}

fn create_file(path: &Path) -> Result<File> {
    let file = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create(path));
    file.with_context(|| format!("cannot write {}", path.display()))
}
