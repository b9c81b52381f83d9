//! The resource archive that the device builds in full mode.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use hotpatch_apk::{Entry, crc32};
use hotpatch_app::apk::{MANIFEST, TABLE};
use hotpatch_meta::{DiffedResource, FilePatterns, RESOURCE_META, ResourceMeta, SELF_TEST_ASSET, md5};
use rayon::prelude::*;

use super::{Device, each_once};
use crate::fault::{Fault, Verdict, require};

pub type ResourceArchive<'a> = BTreeMap<String, ArchiveEntry<'a>>;

pub enum ArchiveEntry<'a> {
    FromBase(&'a Entry),
    FromPatch {
        content: Cow<'a, [u8]>,
        stored: bool,
    },
    /// The result of a custom diff.
    Unknown,
}

impl<'a> Device<'a> {
    pub fn resource_meta(&self) -> Verdict<Option<ResourceMeta>> {
        Ok(self.meta(RESOURCE_META)?.map(|bytes| ResourceMeta::parse(&bytes)).transpose()?)
    }

    /// `None` if the patch leaves resources alone.
    pub fn resources(&self) -> Verdict<Option<ResourceArchive<'a>>> {
        let Some(meta) = self.resource_meta()? else { return Ok(None) };
        self.base_entry(TABLE, Some(&meta.base_table_crc))?;
        let diffed = || meta.diffed.iter().map(|file| &file.name);
        let sent_whole = || meta.added.iter().chain(&meta.modified);
        each_once(RESOURCE_META, diffed().chain(sent_whole()).map(String::as_str))?;
        let rebuilt = meta.diffed.par_iter().map(|file| Ok((&file.name, self.rebuild_resource(file)?)));
        let mut entries = rebuilt.collect::<Verdict<Vec<_>>>()?;

        let replaced: BTreeSet<&String> = diffed().chain(&meta.modified).chain(&meta.deleted).collect();
        let patterns = FilePatterns::new(&meta.patterns);
        for entry @ Entry { name, .. } in self.base.archive.entries() {
            if name == MANIFEST || (patterns.matches(name) && !replaced.contains(name) && !name.contains("../")) {
                entries.push((name, ArchiveEntry::FromBase(entry)));
            }
        }
        let to_store: BTreeSet<&String> = meta.stored.iter().collect();
        for name in sent_whole() {
            let stored = self.payload_entry(name)?.stored || to_store.contains(name);
            entries.push((name, ArchiveEntry::FromPatch { content: self.payload(name)?, stored }));
        }

        let mut archive = BTreeMap::new();
        for (name, resource) in entries {
            require(archive.insert(name.to_owned(), resource).is_none(), || {
                format!("the resources would hold {name} twice")
            })?;
        }
        let table = archive.get(TABLE).ok_or_else(|| Fault(format!("the resources would lack {TABLE}")))?;
        require(self.content(table)?.is_none_or(|table| md5(&table) == meta.table_md5), || {
            format!("the rebuilt {TABLE} has another MD5 than the patch states")
        })?;
        require(archive.contains_key(SELF_TEST_ASSET), || "the resources would fail Tinker's self-test".into())?;
        Ok(Some(archive))
    }

    fn rebuild_resource(
        &self,
        DiffedResource { name, md5: stated, crc }: &DiffedResource,
    ) -> Verdict<ArchiveEntry<'a>> {
        let Some(content) = self.undiff(self.base_entry(name, None)?)? else { return Ok(ArchiveEntry::Unknown) };
        let is_as_stated = md5(&content) == *stated && crc32(&content).to_string() == *crc;
        require(is_as_stated, || format!("the rebuilt {name} has other digests than the patch states"))?;
        Ok(ArchiveEntry::FromPatch { content, stored: true })
    }

    pub fn content<'r>(&'r self, resource: &'r ArchiveEntry<'_>) -> Verdict<Option<Cow<'r, [u8]>>> {
        Ok(match resource {
            ArchiveEntry::FromBase(entry) => Some(self.base.read(entry)?),
            ArchiveEntry::FromPatch { content, .. } => Some(Cow::Borrowed(content)),
            ArchiveEntry::Unknown => None,
        })
    }
}
