//! One dex file, which owns its bytes, and the names by which Android finds such files.

use std::sync::OnceLock;

use hotpatch_apk::Archive;
use hotpatch_dex::{Catalog, Class, Dex, Inventory, check_well_formed, validate};
use hotpatch_meta::md5;

use super::bytes::Bytes;
use crate::{Error, Result};

/// `classes.dex` for 1, `classes2.dex` for 2, and so on.
pub fn class_n_name(number: usize) -> String {
    if number == 1 { "classes.dex".into() } else { format!("classes{number}.dex") }
}

pub fn class_n_number(name: &str) -> Option<usize> {
    let digits = name.strip_prefix("classes")?.strip_suffix(".dex")?;
    let number = if digits.is_empty() { 1 } else { digits.parse().ok()? };
    (number > 0 && class_n_name(number) == name).then_some(number)
}

/// The bare dex in an entry. One that is not named `*.dex` is a zip around `classes.dex`.
pub fn unwrap_dex(file: &str, name: &str, content: Bytes) -> Result<Bytes> {
    if name.ends_with(".dex") {
        return Ok(content);
    }
    let not_code = || {
        Error::Setting(format!(
            "{file}: entry {name:?} matches a dex pattern, but is neither a .dex file nor a zip with classes.dex. \
             Narrow the pattern."
        ))
    };
    let inner = Archive::from_bytes(&format!("{file}!{name}"), content.to_vec()).map_err(|_| not_code())?;
    Ok(inner.read(inner.entry("classes.dex").ok_or_else(not_code)?)?.into_owned().into())
}

self_cell::self_cell!(
    struct OwnedDex {
        owner: Bytes,
        #[covariant]
        dependent: Dex,
    }
);

/// A dex of an APK or a patch. Only its ids are read until a class's content is asked for.
pub struct DexFile {
    /// What errors call the archive or folder that holds it.
    container: String,
    path: String,
    content: OwnedDex,
    inventory: OnceLock<hotpatch_dex::Result<Inventory>>,
    md5: OnceLock<String>,
}

impl DexFile {
    pub fn parse(container: &str, path: &str, bytes: impl Into<Bytes>) -> Result<Self> {
        Self::new(container, path, OwnedDex::try_new(bytes.into(), |bytes| Dex::parse(bytes)))
    }

    fn new(container: &str, path: &str, content: hotpatch_dex::Result<OwnedDex>) -> Result<Self> {
        Ok(Self {
            container: container.into(),
            path: path.into(),
            content: content.map_err(|error| Error::damaged(container, path, error))?,
            inventory: OnceLock::new(),
            md5: OnceLock::new(),
        })
    }

    /// An edited form of this file, which goes by the same name.
    pub fn edited(&self, bytes: Vec<u8>) -> Result<Self> {
        Self::new(&self.container, &self.path, OwnedDex::try_new(bytes.into(), |bytes| self.dex().parse_draft(bytes)))
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    #[inline]
    pub fn dex(&self) -> &Dex<'_> {
        self.content.borrow_dependent()
    }

    /// Whether Android would accept the file.
    pub fn validate(&self) -> hotpatch_dex::Result<()> {
        let catalog = self.checked_catalog()?;
        let (classes, container) = rayon::join(|| validate(catalog), || check_well_formed(catalog));
        classes.and(container)
    }

    fn checked_catalog(&self) -> hotpatch_dex::Result<Catalog<'_>> {
        let inventory = self.inventory.get_or_init(|| Inventory::new(self.dex()));
        Ok(Catalog::new(self.dex(), inventory.as_ref().map_err(|&error| error)?))
    }

    pub fn catalog(&self) -> Result<Catalog<'_>> {
        self.checked_catalog().map_err(|error| self.damaged(error))
    }

    pub fn md5(&self) -> &str {
        self.md5.get_or_init(|| md5(self.dex().data()))
    }

    pub fn class(&self, index: u32) -> Result<Class<'_>> {
        Ok(Class { catalog: self.catalog()?, index })
    }

    pub fn damaged(&self, error: hotpatch_dex::Error) -> Error {
        Error::damaged(&self.container, &self.path, error)
    }
}
