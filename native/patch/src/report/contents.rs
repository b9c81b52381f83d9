//! Where the bytes of a finished patch go, and what it asks of the device. It reads anyone's patch.

use std::borrow::Cow;
use std::collections::BTreeMap;

use hotpatch_apk::{Archive, Entry};
use hotpatch_delta::dexdiff;
use rayon::prelude::*;
use serde::Serialize;

use super::{PackageFields, Report};
use crate::limits::MAX_META_SIZE;
use crate::meta::{self, DEX_META, PACKAGE_META, RES_META, SO_META};
use crate::open::{Apk, TABLE};
use crate::overlay::OVERLAY;
use crate::pattern::FilePatterns;
use crate::verify::meta_reader::{self, ResMeta};
use crate::{Error, Result};

/// A local header and a directory record, without the name that each holds.
const HEADERS: u64 = 30 + 46;

/// What an entry of the patch is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Part {
    Code,
    ResourceTable,
    Resources,
    Assets,
    Overlay,
    Libraries,
    /// Meta files and self-tests.
    Metadata,
    Signature,
    /// The bytes of the zip that belong to no entry.
    Container,
}

impl Part {
    pub fn title(self) -> &'static str {
        match self {
            Self::Code => "code",
            Self::ResourceTable => "resource table",
            Self::Resources => "resources",
            Self::Assets => "assets",
            Self::Overlay => "overlay",
            Self::Libraries => "libraries",
            Self::Metadata => "metadata",
            Self::Signature => "signature",
            Self::Container => "container",
        }
    }
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PartSize {
    pub part: Part,
    pub title: &'static str,
    pub size: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Form {
    Whole,
    Diff,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct PatchEntry {
    pub name: String,
    pub part: Part,
    pub form: Form,
    /// In the zip, with its headers.
    pub size: u64,
    /// Inflated.
    pub content_size: u64,
    /// Of the file that the device makes of it. `None` for a custom diff.
    pub result_size: Option<u64>,
}

/// Estimates in bytes.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct DeviceCost {
    /// The patch's own copy and the three that follow. What Android compiles from the code comes on top.
    pub storage: u64,
    pub code: u64,
    pub libraries: u64,
    pub resources: u64,
    /// The most that rebuilding one file holds: its old version, its diff and its result.
    pub memory: u64,
}

/// A patch, unpacked.
pub(crate) struct Contents<'a> {
    pub patch: &'a Archive,
    pub files: BTreeMap<&'a str, Cow<'a, [u8]>>,
}

impl<'a> Contents<'a> {
    pub fn read(patch: &'a Archive) -> Result<Self> {
        if let Some(meta) = patch.entries().iter().find(|it| meta::is_reserved(&it.name) && it.size > MAX_META_SIZE) {
            return Err(Error::damaged(
                patch.label(),
                &meta.name,
                format!("it is over the limit of {MAX_META_SIZE} bytes"),
            ));
        }
        crate::limits::require_memory(patch.label(), &[patch.entries().iter().map(|it| it.size).sum()])?;
        let files = patch.entries().par_iter().map(|entry| Ok((entry.name.as_str(), patch.read(entry)?)));
        Ok(Self { patch, files: files.collect::<Result<_>>()? })
    }

    pub fn text(&self, name: &str) -> String {
        self.files.get(name).map(|bytes| meta_reader::decode(bytes)).unwrap_or_default()
    }

    pub fn fields(&self) -> PackageFields {
        meta_reader::package_fields(&self.text(PACKAGE_META))
    }

    /// Fills in the sizes.
    pub fn measure(&self, base: Option<&Apk>, report: &mut Report) {
        let mut listed = BTreeMap::new();
        let form = |diff_md5: &str| if diff_md5 == "0" { Form::Whole } else { Form::Diff };
        let dexes = meta_reader::records::<6>(&self.text(DEX_META));
        listed.extend(dexes.iter().map(|it| (it.path.as_str(), (Part::Code, form(&it.fields[2])))));
        let libraries = meta_reader::records::<3>(&self.text(SO_META));
        listed.extend(libraries.iter().map(|it| (it.path.as_str(), (Part::Libraries, form(&it.fields[2])))));
        let res_meta = self.text(RES_META);
        let res_meta = ResMeta::parse(&res_meta).ok();
        let diffed = res_meta.iter().flat_map(|it| it.block("large modify")).filter_map(|line| line.split(',').next());
        listed.extend(diffed.map(|name| (name, (part_by_name(name), Form::Diff))));

        report.entries = self.patch.entries().iter().map(|it| self.entry(it, listed.get(it.name.as_str()))).collect();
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
        let listed = listed.copied().filter(|_| !meta::is_reserved(&entry.name) && entry.name != OVERLAY);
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
    fn carried_resources(&self, meta: &ResMeta<'_>, base: &Apk) -> u64 {
        let patterns: Vec<String> =
            meta.block("pattern").iter().take(crate::limits::MAX_PATTERNS).map(|it| it.replace('\\', "")).collect();
        let (patterns, deleted) =
            (FilePatterns::new(&patterns), std::collections::BTreeSet::from_iter(meta.block("delete")));
        let is_carried =
            |name: &str| patterns.matches(name) && self.patch.entry(name).is_none() && !deleted.contains(&name);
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
        _ if meta::is_reserved(name) => Part::Metadata,
        _ if name.starts_with("META-INF/") => Part::Signature,
        _ if name.starts_with("assets/") => Part::Assets,
        _ if name.starts_with("arkHot/") => Part::Code,
        _ => Part::Resources,
    }
}
