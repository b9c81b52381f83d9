//! What Tinker's device library does with a patch.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use hotpatch_apk::limits::MAX_ENTRY_SIZE;
use hotpatch_apk::{Archive, Entry, crc32, verify_jar};
use hotpatch_delta::{Release, Runtime, bsdiff, dexdiff};
use rayon::prelude::*;

use super::meta_reader::{self, Record, ResMeta};
use super::{Fault, Verdict, require};
use crate::limits::{MAX_META_SIZE, MAX_PATTERNS};
use crate::meta::{ARK_META, DEX_META, PACKAGE_META, RES_META, SELF_TEST_ASSET, SO_META, md5, must_be_signed};
use crate::open::{Apk, DexFile, MANIFEST, TABLE, read_dex, unwrap_dex};
use crate::pattern::FilePatterns;

pub(super) struct Device<'a> {
    pub base: &'a Apk,
    pub patch: &'a Archive,
    pub runtime: Runtime,
    /// Stands in for the results of custom diffs, so that at least their digests are checked.
    pub new: Option<&'a Apk>,
}

/// A line of `dex_meta.txt`: MD5 for Dalvik, MD5 for ART, MD5 of the diff, CRC of the base, CRC of the result, mode.
pub(super) type DexRecord = Record<6>;

pub(super) enum RebuiltDex {
    /// The base's file of the same path.
    Copy,
    New(Vec<u8>),
}

/// An entry of the resource archive that the device builds.
pub(super) enum Resource<'a> {
    FromBase(&'a Entry),
    FromPatch {
        content: Cow<'a, [u8]>,
        stored: bool,
    },
    /// The result of a custom diff.
    Unknown,
}

impl<'a> Device<'a> {
    pub fn meta(&self, name: &str) -> Verdict<Option<String>> {
        let Some(entry) = self.patch.entry(name) else { return Ok(None) };
        require(entry.size <= MAX_META_SIZE, || format!("{name} is over the limit of {MAX_META_SIZE} bytes"))?;
        Ok(Some(meta_reader::decode(&self.patch.read(entry)?)))
    }

    /// A value of `package_meta.txt`.
    pub fn field(&self, name: &str) -> Verdict<Option<String>> {
        let text = self.meta(PACKAGE_META)?.ok_or_else(|| Fault(format!("the patch has no {PACKAGE_META}")))?;
        Ok(meta_reader::package_fields(&text).remove(name))
    }

    /// A switch of `package_meta.txt`, such as `is_protected_app`. Even `false` turns it on.
    pub fn is_on(&self, name: &str) -> Verdict<bool> {
        Ok(self.field(name)?.is_some_and(|value| !value.is_empty() && value != "0"))
    }

    /// The lines of a comma-separated meta file.
    pub fn records<const N: usize>(&self, name: &str) -> Verdict<Vec<Record<N>>> {
        let records = meta_reader::records(&self.meta(name)?.unwrap_or_default());
        each_once(name, records.iter().map(|record| record.path.as_str()))?;
        Ok(records)
    }

    fn payload_entry(&self, path: &str) -> Verdict<&'a Entry> {
        self.patch.entry(path).ok_or_else(|| Fault(format!("the patch lists {path} but does not hold it")))
    }

    fn payload(&self, path: &str) -> Verdict<Cow<'a, [u8]>> {
        Ok(self.patch.read(self.payload_entry(path)?)?)
    }

    /// The base's entry, which must have this CRC if one is given.
    fn base_entry(&self, path: &str, crc: Option<&str>) -> Verdict<&'a Entry> {
        let entry = self.base.entry(path).ok_or_else(|| Fault(format!("the base has no {path}")))?;
        require(crc.is_none_or(|crc| crc == entry.crc.to_string()), || {
            format!("the patch is for another {path} than the base's")
        })?;
        Ok(entry)
    }

    pub fn check_signature(&self, certificate: Option<&[u8]>) -> Verdict {
        let signature = verify_jar(self.patch)?.ok_or_else(|| Fault("the patch is not signed".into()))?;
        for entry in self.patch.entries().iter().filter(|entry| must_be_signed(&entry.name)) {
            require(signature.signed.contains(&entry.name), || format!("the signature does not cover {}", entry.name))?;
        }
        let matches = certificate.is_none_or(|expected| signature.certificates.iter().any(|it| it == expected));
        require(matches, || "the patch is signed with another certificate than the base".into())
    }

    pub fn check_id(&self, installed: Option<&str>) -> Verdict {
        let id = self.field("TINKER_ID")?.ok_or_else(|| Fault("the patch has no TINKER_ID".into()))?;
        let installed = installed.ok_or_else(|| {
            Fault("the base has no TINKER_ID. If the installed app has one, give it with --tinker-id".into())
        })?;
        require(id == installed, || format!("the patch is for {id:?}, but the base is {installed:?}"))
    }

    pub fn dex_records(&self) -> Verdict<Vec<DexRecord>> {
        self.records(DEX_META)
    }

    /// Rebuilds one dex and hands it to `inspect` while its digest is checked. `base` saves inflating it again.
    pub fn dex<T: Send>(
        &self,
        record: &DexRecord,
        base: Option<&DexFile<'_>>,
        inspect: impl FnOnce(&RebuiltDex) -> T + Send,
    ) -> Verdict<(RebuiltDex, T)> {
        let (path, [dalvik_md5, art_md5, diff_md5, base_crc, crc, mode]) = (&record.path, &record.fields);
        require(mode == "raw" || mode == "jar", || format!("{path} has the unknown mode {mode:?}"))?;
        let (inflated, parsed);
        let base = match base {
            _ if base_crc == "0" => None,
            Some(base) => self.base_entry(path, Some(base_crc)).map(|_| Some(base))?,
            None => {
                inflated = read_dex(self.base, self.base_entry(path, Some(base_crc))?)?;
                parsed = DexFile::parse(self.base.label(), path, &inflated)?;
                Some(&parsed)
            }
        };
        let rebuilt = match base {
            None => RebuiltDex::New(unwrap_dex(self.patch.label(), path, self.payload(path)?)?.into_owned()),
            Some(_) if diff_md5 == "0" => RebuiltDex::Copy,
            Some(base) => {
                require(diff_md5.len() == 32, || format!("the diff of {path} has no MD5"))?;
                let result = dexdiff::apply(&base.dex, &self.payload(path)?, self.runtime);
                RebuiltDex::New(result.map_err(|error| Fault(format!("{path}: {error}")))?)
            }
        };
        let digest = || match &rebuilt {
            RebuiltDex::Copy => (base.map_or("", DexFile::md5).to_owned(), "0"),
            RebuiltDex::New(bytes) => (md5(bytes), art_md5.as_str()),
        };
        let ((digest, for_dalvik), inspected) = rayon::join(digest, || inspect(&rebuilt));
        require(digest == *art_md5 && (dalvik_md5 == for_dalvik || dalvik_md5 == "0"), || {
            format!("the rebuilt {path} has another MD5 than the patch states")
        })?;
        if mode == "raw" && self.runtime.takes_stated_crc() && path.ends_with(".dex") {
            let actual = match &rebuilt {
                RebuiltDex::Copy => base_crc.clone(),
                RebuiltDex::New(bytes) => crc32(bytes).to_string(),
            };
            // An unknown release may be a later one, which does not read this field.
            let is_left_open = crc == "0" && self.runtime == Runtime::Any;
            require(*crc == actual || is_left_open, || {
                format!("the rebuilt {path} has another CRC than the patch states")
            })?;
        }
        Ok((rebuilt, inspected))
    }

    /// Rebuilds each library and hands its path and content to `inspect`. A custom diff may leave the content unknown.
    pub fn libraries<T: Send>(&self, inspect: impl Fn(&str, Option<&[u8]>) -> Verdict<T> + Sync) -> Verdict<Vec<T>> {
        let rebuild = |Record { path, fields: [result_md5, base_crc, diff_md5] }: Record<3>| {
            let library = match diff_md5.as_str() {
                "0" => Some(self.payload(&path)?),
                _ => {
                    require(diff_md5.len() == 32, || format!("the diff of {path} has no MD5"))?;
                    self.undiff(self.base_entry(&path, Some(&base_crc))?)?
                }
            };
            let library = library.as_deref();
            let (digest, inspected) = rayon::join(|| library.map(md5), || inspect(&path, library));
            require(digest.is_none_or(|digest| digest == result_md5), || {
                format!("the rebuilt {path} has another MD5 than the patch states")
            })?;
            inspected
        };
        self.records(SO_META)?.into_par_iter().map(rebuild).collect()
    }

    /// The Ark compiler's patches, with their paths.
    pub fn ark(&self) -> Verdict<Vec<(String, Cow<'a, [u8]>)>> {
        let extract = |Record { path, fields: [stated] }: Record<1>| {
            let content = self.payload(&path)?;
            require(md5(&content) == stated, || format!("{path} has another MD5 than the patch states"))?;
            Ok((path, content))
        };
        self.records(ARK_META)?.into_iter().map(extract).collect()
    }

    /// Whether the app's own patcher, if it has one, gets the diffs of libraries and resources.
    pub fn uses_custom_diffs(&self) -> Verdict<bool> {
        let has_hook = !matches!(self.runtime, Runtime::Release(release) if release < Release::CUSTOM_DIFF);
        Ok(has_hook && self.is_on("use_custom_file_patch")?)
    }

    /// What the patch's diff makes of the base's entry. `None` for a custom diff, unless the new APK is known.
    fn undiff(&self, entry: &Entry) -> Verdict<Option<Cow<'a, [u8]>>> {
        let (name, diff) = (&entry.name, self.payload(&entry.name)?);
        let is_custom = self.uses_custom_diffs()?;
        if let (true, Some(new)) = (is_custom, self.new) {
            let entry = new.entry(name).ok_or_else(|| Fault(format!("the new APK has no {name}")))?;
            return Ok(Some(new.read(entry)?));
        }
        let stated_size = diff.get(24..32).and_then(|size| size.try_into().ok()).map_or(0, u64::from_be_bytes);
        let result = match stated_size {
            ..=MAX_ENTRY_SIZE => bsdiff::apply(&self.base.read(entry)?, &diff).map_err(|error| error.to_string()),
            _ => Err(format!("the bsdiff states at offset 0x18 a size over the limit of {MAX_ENTRY_SIZE} bytes")),
        };
        match result {
            Ok(content) => Ok(Some(content.into())),
            // Tinker also sets the switch for some patches that hold plain bsdiffs, so those are tried first.
            Err(_) if is_custom => Ok(None),
            Err(cause) => Err(Fault(format!("{name}: {cause}"))),
        }
    }

    /// The resource archive, or `None` if the patch leaves resources alone.
    pub fn resources(&self) -> Verdict<Option<BTreeMap<String, Resource<'a>>>> {
        let Some(text) = self.meta(RES_META)? else { return Ok(None) };
        let meta = ResMeta::parse(&text)?;
        self.base_entry(TABLE, Some(meta.base_table_crc))?;
        let diffed = meta.block("large modify").iter().filter_map(|line| line.split(',').next());
        each_once(RES_META, diffed.chain(meta.block("add").iter().chain(meta.block("modify")).copied()))?;
        require(meta.block("pattern").len() <= MAX_PATTERNS, || {
            format!("{RES_META} has more than the limit of {MAX_PATTERNS} patterns")
        })?;
        let rebuilt = meta.block("large modify").par_iter().map(|line| {
            let [name, result_md5, crc] = line.splitn(3, ',').collect::<Vec<_>>()[..] else {
                return Err(Fault(format!("res_meta.txt lacks a field in {line:?}")));
            };
            let Some(content) = self.undiff(self.base_entry(name, None)?)? else {
                return Ok((name, Resource::Unknown));
            };
            let as_stated = md5(&content) == result_md5 && crc32(&content).to_string() == crc;
            require(as_stated, || format!("the rebuilt {name} has other digests than the patch states"))?;
            Ok((name, Resource::FromPatch { content, stored: true }))
        });
        let mut entries = rebuilt.collect::<Verdict<Vec<_>>>()?;

        let replaced = entries.iter().map(|(name, _)| name).chain(meta.block("modify")).chain(meta.block("delete"));
        let replaced: BTreeSet<&str> = replaced.copied().collect();
        let patterns = FilePatterns::new(&meta.block("pattern").iter().map(|it| unescape(it)).collect::<Vec<_>>());
        let is_carried = |name: &str| patterns.matches(name) && !replaced.contains(name) && !name.contains("../");
        let carried = self.base.archive.entries().iter().filter(|it| it.name == MANIFEST || is_carried(&it.name));
        entries.extend(carried.map(|entry| (entry.name.as_str(), Resource::FromBase(entry))));
        let to_store: BTreeSet<&str> = meta.block("store").iter().copied().collect();
        for &name in meta.block("add").iter().chain(meta.block("modify")) {
            let stored = self.payload_entry(name)?.stored || to_store.contains(name);
            entries.push((name, Resource::FromPatch { content: self.payload(name)?, stored }));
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

    pub fn content<'r>(&'r self, resource: &'r Resource<'_>) -> Verdict<Option<Cow<'r, [u8]>>> {
        Ok(match resource {
            Resource::FromBase(entry) => Some(self.base.read(entry)?),
            Resource::FromPatch { content, .. } => Some(Cow::Borrowed(content)),
            Resource::Unknown => None,
        })
    }
}

fn each_once<'a>(meta: &str, mut names: impl Iterator<Item = &'a str>) -> Verdict {
    let mut seen = BTreeSet::new();
    names.try_for_each(|name| require(seen.insert(name), || format!("{meta} lists {name} twice")))
}

/// Undoes the backslashes that keep a character from the device's regular expression.
pub(super) fn unescape(pattern: &str) -> String {
    pattern.split("\\\\").map(|part| part.replace('\\', "")).collect::<Vec<_>>().join("\\")
}
