//! Where the bytes of a finished patch go, and what it asks of the device. It reads anyone's patch.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use hotpatch_apk::{Archive, Entry};
use hotpatch_app::apk::{Apk, TABLE};
use hotpatch_app::limits::require_memory;
use hotpatch_app::{Error, Result};
use hotpatch_delta::dexdiff;
use hotpatch_meta::{
    DEX_META, DexMeta, FilePatterns, LIBRARY_META, LIVE_DEX, LIVE_META, LibraryMeta, MAX_META_SIZE, OVERLAY,
    PACKAGE_META, PackageMeta, RESOURCE_META, ResourceMeta, is_reserved,
};
use rayon::prelude::*;

use super::report::{DeviceCost, Form, Part, PartSize, PatchEntry, Report};

/// A local header and a directory record, without the name that each holds.
const HEADERS: u64 = 30 + 46;

/// A patch, unpacked.
pub struct Contents<'a> {
    pub patch: &'a Archive,
    pub files: BTreeMap<&'a str, Cow<'a, [u8]>>,
}

impl<'a> Contents<'a> {
    pub fn read(patch: &'a Archive) -> Result<Self> {
        if let Some(meta) = patch.entries().iter().find(|it| is_reserved(&it.name) && it.size > MAX_META_SIZE) {
            return Err(Error::damaged(
                patch.label(),
                &meta.name,
                format!("it is over the limit of {MAX_META_SIZE} bytes"),
            ));
        }
        require_memory(patch.label(), &[patch.entries().iter().map(|it| it.size).sum()])?;
        let files = patch.entries().par_iter().map(|entry| Ok((entry.name.as_str(), patch.read(entry)?)));
        Ok(Self { patch, files: files.collect::<Result<_>>()? })
    }

    /// Empty if the patch lacks it.
    fn file(&self, name: &str) -> &[u8] {
        self.files.get(name).map_or(&[], |content| content)
    }

    pub fn package(&self) -> PackageMeta {
        PackageMeta::parse(self.file(PACKAGE_META))
    }

    /// `None` if the patch has none that can be read.
    pub fn resource_meta(&self) -> Option<ResourceMeta> {
        ResourceMeta::parse(self.file(RESOURCE_META)).ok()
    }

    /// Fills in the sizes.
    pub fn measure(&self, base: Option<&Apk>, report: &mut Report) {
        let mut listed = BTreeMap::new();
        let form = |is_diff: bool| if is_diff { Form::Diff } else { Form::Whole };
        let dexes = DexMeta::parse(self.file(DEX_META)).records;
        listed.extend(dexes.iter().map(|it| (it.path.as_str(), (Part::Code, form(it.diff_md5.is_some())))));
        let libraries = LibraryMeta::parse(self.file(LIBRARY_META)).records;
        listed.extend(libraries.iter().map(|it| (it.path.as_str(), (Part::Libraries, form(it.diff.is_some())))));
        let res_meta = self.resource_meta();
        let diffed = res_meta.iter().flat_map(|meta| &meta.diffed);
        listed.extend(diffed.map(|it| (it.name.as_str(), (part_by_name(&it.name), Form::Diff))));

        report.entries = self.patch.entries().iter().map(|it| self.entry(it, listed.get(it.name.as_str()))).collect();
        report.live = self.patch.entry(LIVE_META).is_some();
        report.size = self.patch.bytes().len() as u64;
        report.signed = report.entries.iter().any(|it| it.part == Part::Signature);
        let mut parts = BTreeMap::<Part, u64>::new();
        report.entries.iter().for_each(|entry| *parts.entry(entry.part).or_default() += entry.size);
        parts.insert(Part::Container, report.size.saturating_sub(parts.values().sum()));
        report.parts = parts.into_iter().map(|(part, size)| PartSize { part, title: part.title(), size }).collect();

        let Some(base) = base else { return };
        let installed = |name: &str| base.entry(name).map_or(0, |entry| entry.size);
        let result = |entry: &PatchEntry| entry.result_size.unwrap_or_else(|| installed(&entry.name));
        let of = |part: Part| report.entries.iter().filter(move |it| it.part == part);
        let copied = dexes.iter().filter(|it| self.patch.entry(&it.path).is_none()).map(|it| installed(&it.path));
        let code = of(Part::Code).map(result).chain(copied).sum();
        let libraries = of(Part::Libraries).map(result).sum();
        let sent = [Part::ResourceTable, Part::Resources, Part::Assets].into_iter().flat_map(of);
        let sent: u64 = sent.map(|it| it.size + if it.form == Form::Diff { result(it) } else { 0 }).sum();
        let resources = res_meta.map_or(0, |meta| sent + self.carried_resources(&meta, base))
            + of(Part::Overlay).map(result).sum::<u64>();
        let diffs = report.entries.iter().filter(|it| it.form == Form::Diff);
        let memory = diffs.map(|it| installed(&it.name) + it.content_size + result(it)).max().unwrap_or(0);
        let storage = report.size + code + libraries + resources;
        report.device = Some(DeviceCost { storage, code, libraries, resources, memory });
    }

    fn entry(&self, entry: &Entry, listed: Option<&(Part, Form)>) -> PatchEntry {
        let listed = listed.copied().filter(|_| !is_reserved(&entry.name) && entry.name != OVERLAY);
        let (part, form) = listed.unwrap_or_else(|| (part_by_name(&entry.name), Form::Whole));
        let content = &self.files[entry.name.as_str()];
        let result_size = match form {
            Form::Whole => Some(entry.size),
            Form::Diff if part == Part::Code => dexdiff::result_size(content).map(u64::from),
            Form::Diff => content
                .strip_prefix(b"MicroMsg")
                .and_then(|it| it.get(20..24)?.try_into().ok())
                .map(|it| u32::from_be_bytes(it).into()),
        };
        let size = size_in_zip(entry);
        PatchEntry { name: entry.name.clone(), part, form, size, content_size: entry.size, result_size }
    }

    /// The bytes that the device copies from the base into its resource archive.
    fn carried_resources(&self, meta: &ResourceMeta, base: &Apk) -> u64 {
        let patterns = FilePatterns::new(&meta.patterns);
        let deleted: BTreeSet<&str> = meta.deleted.iter().map(String::as_str).collect();
        let is_carried =
            |name: &str| patterns.matches(name) && self.patch.entry(name).is_none() && !deleted.contains(name);
        base.archive.entries().iter().filter(|it| is_carried(&it.name)).map(size_in_zip).sum()
    }
}

fn size_in_zip(entry: &Entry) -> u64 {
    entry.compressed_size + HEADERS + 2 * entry.name.len() as u64
}

fn part_by_name(name: &str) -> Part {
    match name {
        TABLE => Part::ResourceTable,
        OVERLAY => Part::Overlay,
        LIVE_DEX | LIVE_META => Part::Live,
        _ if is_reserved(name) => Part::Metadata,
        _ if name.starts_with("META-INF/") => Part::Signature,
        _ if name.starts_with("assets/") => Part::Assets,
        _ if name.starts_with("arkHot/") => Part::Code,
        _ => Part::Resources,
    }
}
