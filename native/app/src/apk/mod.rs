//! An opened APK. Entries are inflated when they are needed, and never onto disk.

mod bytes;
mod changed_entries;
mod dex_file;
mod scope;

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use hotpatch_apk::{Archive, Entry};
use hotpatch_meta::TINKER_ID;
use hotpatch_res::{Manifest, Table};
use once_cell::sync::OnceCell;
use rayon::prelude::*;

pub use self::bytes::Bytes;
pub use self::changed_entries::{EntryChange, changed_entries};
pub use self::dex_file::{DexFile, class_n_name, class_n_number, unwrap_dex};
pub use self::scope::{Role, Scope};
use crate::limits::refuse_bomb;
use crate::{Error, Result};

pub const MANIFEST: &str = "AndroidManifest.xml";
pub const TABLE: &str = "resources.arsc";
/// The meta-data by which a later patch tells an APK from those of the other flavors.
pub const FLAVOR: &str = "dev.hotpatch.FLAVOR";

self_cell::self_cell!(
    struct OwnedTable {
        owner: Bytes,
        #[covariant]
        dependent: Table,
    }
);

/// It keeps its dex files and its table once they are read, so that every step can borrow them, and none reads twice.
pub struct Apk {
    pub archive: Arc<Archive>,
    pub manifest: Manifest,
    table_bytes: OnceCell<Bytes>,
    table: OnceCell<OwnedTable>,
    /// A place for each entry of the archive.
    dex_files: Vec<OnceCell<Box<DexFile>>>,
}

impl Apk {
    pub fn open(path: &Path) -> Result<Self> {
        Self::of(Archive::open(path)?)
    }

    pub fn of(archive: Archive) -> Result<Self> {
        refuse_bomb(&archive)?;
        let Some(entry) = archive.entry(MANIFEST) else {
            let reason = match archive.entry("BundleConfig.pb") {
                Some(_) => "it is an app bundle. Stores split those for each device, so no one patch fits. Ship APKs",
                None => "it is a zip without AndroidManifest.xml. Give the .apk file that the Android build wrote",
            };
            return Err(Error::NotApk { file: archive.label().into(), reason });
        };
        let compiled = archive.read(entry)?.into_owned();
        let manifest = Manifest::parse(&compiled).map_err(|error| Error::damaged(archive.label(), MANIFEST, error))?;
        let dex_files = archive.entries().iter().map(|_| OnceCell::new()).collect();
        let mut apk = Self {
            archive: Arc::new(archive),
            manifest,
            table_bytes: OnceCell::new(),
            table: OnceCell::new(),
            dex_files,
        };
        if apk.tinker_id().is_none() {
            // The id may be a string resource.
            let resolved = apk.table()?.and_then(|table| Manifest::parse_with_table(&compiled, table).ok());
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

    pub fn table_bytes(&self) -> Result<Option<&Bytes>> {
        let Some(entry) = self.entry(TABLE) else { return Ok(None) };
        self.table_bytes.get_or_try_init(|| Bytes::read(&self.archive, entry)).map(Some)
    }

    pub fn table(&self) -> Result<Option<&Table<'_>>> {
        let Some(bytes) = self.table_bytes()? else { return Ok(None) };
        let table = self.table.get_or_try_init(|| OwnedTable::try_new(bytes.clone(), |bytes| Table::parse(bytes)));
        Ok(Some(table.map_err(|error| Error::damaged(self.label(), TABLE, error))?.borrow_dependent()))
    }

    /// `classes.dex` and its unbroken run of successors: what Android loads.
    pub fn main_dex_entries(&self) -> Vec<&Entry> {
        (1..).map_while(|number| self.entry(&class_n_name(number))).collect()
    }

    pub fn dex_file(&self, name: &str) -> Result<&DexFile> {
        let place = self.archive.entries().iter().position(|entry| entry.name == name);
        let place = place.ok_or_else(|| Error::damaged(self.label(), name, "it is missing"))?;
        let file = self.dex_files[place].get_or_try_init(|| {
            let content = Bytes::read(&self.archive, &self.archive.entries()[place])?;
            DexFile::parse(self.label(), name, unwrap_dex(self.label(), name, content)?).map(Box::new)
        });
        Ok(file?)
    }

    /// Reads them in parallel.
    pub fn dex_files(&self, entries: &[&Entry]) -> Result<Vec<&DexFile>> {
        // Gathering first makes the error, if several files are damaged, the same in each run.
        let files: Vec<_> = entries.par_iter().with_max_len(1).map(|entry| self.dex_file(&entry.name)).collect();
        files.into_iter().collect()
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
