use std::borrow::Cow;
use std::sync::OnceLock;

use hotpatch_apk::{Archive, Entry};
use hotpatch_dex::{Catalog, Class, Dex, Inventory};

use super::Apk;
use crate::{Error, Result};

/// `classes.dex` for 1, `classes2.dex` for 2, and so on.
pub(crate) fn class_n_name(number: usize) -> String {
    if number == 1 { "classes.dex".into() } else { format!("classes{number}.dex") }
}

pub(crate) fn class_n_number(name: &str) -> Option<usize> {
    let digits = name.strip_prefix("classes")?.strip_suffix(".dex")?;
    let number = if digits.is_empty() { 1 } else { digits.parse().ok()? };
    (number > 0 && class_n_name(number) == name).then_some(number)
}

/// The bare dex of an entry.
pub(crate) fn read_dex<'a>(apk: &'a Apk, entry: &Entry) -> Result<Cow<'a, [u8]>> {
    unwrap_dex(apk.label(), &entry.name, apk.read(entry)?)
}

/// An entry that is not named `*.dex` is a zip around `classes.dex`.
pub(crate) fn unwrap_dex<'a>(file: &str, name: &str, content: Cow<'a, [u8]>) -> Result<Cow<'a, [u8]>> {
    if name.ends_with(".dex") {
        return Ok(content);
    }
    let not_code = || {
        Error::Setting(format!(
            "{file}: entry {name:?} matches a dex pattern, but is neither a .dex file nor a zip with classes.dex. \
             Narrow the pattern."
        ))
    };
    let inner = Archive::from_bytes(&format!("{file}!{name}"), content.into_owned()).map_err(|_| not_code())?;
    Ok(inner.read(inner.entry("classes.dex").ok_or_else(not_code)?)?.into_owned().into())
}

/// A dex of an APK or a patch. Only its ids are read until a class's content is asked for.
pub(crate) struct DexFile<'a> {
    file: &'a str,
    pub path: &'a str,
    pub dex: Dex<'a>,
    inventory: OnceLock<hotpatch_dex::Result<Inventory>>,
    md5: OnceLock<String>,
}

impl<'a> DexFile<'a> {
    pub fn parse(file: &'a str, path: &'a str, bytes: &'a [u8]) -> Result<Self> {
        let dex = Dex::parse(bytes).map_err(|error| Error::damaged(file, path, error))?;
        Ok(Self { file, path, dex, inventory: OnceLock::new(), md5: OnceLock::new() })
    }

    pub fn with_inventory(self, inventory: Inventory) -> Self {
        Self { inventory: Ok(inventory).into(), ..self }
    }

    pub fn catalog(&self) -> Result<Catalog<'_>> {
        let inventory = self.inventory.get_or_init(|| Inventory::new(&self.dex)).as_ref();
        Ok(Catalog::new(&self.dex, inventory.map_err(|&error| self.damaged(error))?))
    }

    pub fn md5(&self) -> &str {
        self.md5.get_or_init(|| crate::meta::md5(self.dex.data()))
    }

    pub fn class(&self, index: u32) -> Result<Class<'_>> {
        Ok(Class { catalog: self.catalog()?, index })
    }

    pub fn damaged(&self, error: hotpatch_dex::Error) -> Error {
        Error::damaged(self.file, self.path, error)
    }
}
