//! Opens an APK. Entries are inflated when they are needed, and never onto disk.

mod dex_file;

use std::borrow::Cow;
use std::path::Path;
use std::sync::OnceLock;

use hotpatch_apk::{Archive, Entry};
use hotpatch_res::{Manifest, Table};

pub(crate) use self::dex_file::{DexFile, class_n_name, class_n_number, read_dex, unwrap_dex};
use crate::{Error, Result, limits};

pub(crate) const MANIFEST: &str = "AndroidManifest.xml";
pub(crate) const TABLE: &str = "resources.arsc";
const TINKER_ID: &str = "TINKER_ID";

pub(crate) struct Apk {
    pub archive: Archive,
    pub manifest: Manifest,
    /// The resource table, where it had to be inflated.
    table: OnceLock<Vec<u8>>,
}

impl Apk {
    pub fn open(path: &Path) -> Result<Self> {
        Self::of(Archive::open(path)?)
    }

    pub fn of(archive: Archive) -> Result<Self> {
        limits::refuse_bomb(&archive)?;
        let Some(entry) = archive.entry(MANIFEST) else {
            let reason = match archive.entry("BundleConfig.pb") {
                Some(_) => "it is an app bundle. Stores split those for each device, so no one patch fits. Ship APKs",
                None => "it is a zip without AndroidManifest.xml. Give the .apk file that the Android build wrote",
            };
            return Err(Error::NotApk { file: archive.label().into(), reason });
        };
        let compiled = archive.read(entry)?.into_owned();
        let manifest = Manifest::parse(&compiled).map_err(|error| Error::damaged(archive.label(), MANIFEST, error))?;
        let mut apk = Self { archive, manifest, table: OnceLock::new() };
        if apk.tinker_id().is_none() {
            // The id may be a string resource.
            let resolved = apk.table()?.and_then(|table| Manifest::parse_with_table(&compiled, &table).ok());
            apk.manifest = resolved.unwrap_or(apk.manifest);
        }
        Ok(apk)
    }

    pub fn label(&self) -> &str {
        self.archive.label()
    }

    pub fn tinker_id(&self) -> Option<String> {
        self.manifest.meta_data(TINKER_ID)
    }

    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.archive.entry(name)
    }

    pub fn read(&self, entry: &Entry) -> Result<Cow<'_, [u8]>> {
        Ok(self.archive.read(entry)?)
    }

    pub fn table_bytes(&self) -> Result<Option<&[u8]>> {
        if let Some(inflated) = self.table.get() {
            return Ok(Some(inflated));
        }
        Ok(self.entry(TABLE).map(|entry| self.read(entry)).transpose()?.map(|bytes| match bytes {
            Cow::Borrowed(stored) => stored,
            Cow::Owned(inflated) => self.table.get_or_init(|| inflated),
        }))
    }

    pub fn table(&self) -> Result<Option<Table<'_>>> {
        let parse = |bytes| Table::parse(bytes).map_err(|error| Error::damaged(self.label(), TABLE, error));
        self.table_bytes()?.map(parse).transpose()
    }

    /// Whether an entry has the same content as one of another APK. Equal CRCs alone are no proof.
    pub fn has_same_content(&self, entry: &Entry, other: &Self, theirs: &Entry) -> Result<bool> {
        if (entry.size, entry.crc) != (theirs.size, theirs.crc) {
            return Ok(false);
        }
        let same_bytes = entry.stored == theirs.stored && self.archive.raw(entry)? == other.archive.raw(theirs)?;
        Ok(same_bytes || self.read(entry)? == other.read(theirs)?)
    }
}
