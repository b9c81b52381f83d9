//! What Tinker's device library does with a patch.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use hotpatch_apk::{Archive, Entry, crc32, verify_jar};
use hotpatch_delta::{Runtime, bsdiff, dexdiff};
use hotpatch_dex::Dex;
use rayon::prelude::*;

use super::meta_reader::{self, Record, ResMeta};
use super::{Fault, Verdict, require};
use crate::meta::{DEX_META, PACKAGE_META, RES_META, SELF_TEST_ASSET, SO_META, md5, must_be_signed};
use crate::open::{Apk, MANIFEST, TABLE, read_dex, unwrap_dex};
use crate::pattern::FilePatterns;

pub(super) struct Device<'a> {
    pub base: &'a Apk,
    pub patch: &'a Archive,
    pub runtime: Runtime,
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
    FromPatch { content: Cow<'a, [u8]>, stored: bool },
}

impl<'a> Device<'a> {
    fn meta(&self, name: &str) -> Verdict<Option<String>> {
        let bytes = self.patch.entry(name).map(|entry| self.patch.read(entry)).transpose()?;
        Ok(bytes.map(|bytes| meta_reader::decode(&bytes)))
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
        let text = self.meta(PACKAGE_META)?.ok_or_else(|| Fault(format!("the patch has no {PACKAGE_META}")))?;
        let id = meta_reader::package_fields(&text)
            .remove("TINKER_ID")
            .ok_or_else(|| Fault("the patch has no TINKER_ID".into()))?;
        let installed = installed.ok_or_else(|| Fault("the base has no TINKER_ID".into()))?;
        require(id == installed, || format!("the patch is for {id:?}, but the base is {installed:?}"))
    }

    pub fn dex_records(&self) -> Verdict<Vec<DexRecord>> {
        Ok(meta_reader::records(&self.meta(DEX_META)?.unwrap_or_default()))
    }

    /// Rebuilds one dex and hands it to `inspect` while its digest is checked. `base` saves inflating it again.
    pub fn dex<T: Send>(
        &self,
        record: &DexRecord,
        base: Option<&Dex<'_>>,
        inspect: impl FnOnce(&RebuiltDex) -> T + Send,
    ) -> Verdict<(RebuiltDex, T)> {
        let (path, [dalvik_md5, art_md5, diff_md5, base_crc, _, mode]) = (&record.path, &record.fields);
        require(mode == "raw" || mode == "jar", || format!("{path} has the unknown mode {mode:?}"))?;
        let (inflated, parsed);
        let base = match base {
            _ if base_crc == "0" => None,
            Some(base) => self.base_entry(path, Some(base_crc)).map(|_| Some(base))?,
            None => {
                inflated = read_dex(self.base, self.base_entry(path, Some(base_crc))?)?;
                parsed = Dex::parse(&inflated).map_err(|error| Fault(format!("in the base's {path}, {error}")))?;
                Some(&parsed)
            }
        };
        let rebuilt = match base {
            None => RebuiltDex::New(unwrap_dex(self.patch.label(), path, self.payload(path)?)?.into_owned()),
            Some(_) if diff_md5 == "0" => RebuiltDex::Copy,
            Some(base) => {
                require(diff_md5.len() == 32, || format!("the diff of {path} has no MD5"))?;
                let result = dexdiff::apply(base, &self.payload(path)?, self.runtime);
                RebuiltDex::New(result.map_err(|error| Fault(format!("{path}: {error}")))?)
            }
        };
        let (bytes, for_dalvik) = match &rebuilt {
            RebuiltDex::Copy => (base.map_or(&[][..], Dex::data), "0"),
            RebuiltDex::New(bytes) => (bytes.as_slice(), art_md5.as_str()),
        };
        let (digest, inspected) = rayon::join(|| md5(bytes), || inspect(&rebuilt));
        require(digest == *art_md5 && (dalvik_md5 == for_dalvik || dalvik_md5 == "0"), || {
            format!("the rebuilt {path} has another MD5 than the patch states")
        })?;
        Ok((rebuilt, inspected))
    }

    /// Rebuilds each library and hands it to `inspect`. Gives their paths.
    pub fn libraries(&self, inspect: impl Fn(&str, &[u8]) -> Verdict + Sync) -> Verdict<BTreeSet<String>> {
        let records = meta_reader::records::<3>(&self.meta(SO_META)?.unwrap_or_default());
        let rebuild = |Record { path, fields: [result_md5, base_crc, diff_md5] }: Record<3>| {
            let library = match diff_md5.as_str() {
                "0" => self.payload(&path)?,
                _ => self.bspatch(self.base_entry(&path, Some(&base_crc))?)?.into(),
            };
            let (digest, inspected) = rayon::join(|| md5(&library), || inspect(&path, &library));
            require(digest == result_md5, || format!("the rebuilt {path} has another MD5 than the patch states"))?;
            inspected.map(|()| path)
        };
        records.into_par_iter().map(rebuild).collect()
    }

    fn bspatch(&self, entry: &Entry) -> Verdict<Vec<u8>> {
        let result = bsdiff::apply(&self.base.read(entry)?, &self.payload(&entry.name)?);
        result.map_err(|error| Fault(format!("{}: {error}", entry.name)))
    }

    /// The resource archive, or `None` if the patch leaves resources alone.
    pub fn resources(&self) -> Verdict<Option<BTreeMap<String, Resource<'a>>>> {
        let Some(text) = self.meta(RES_META)? else { return Ok(None) };
        let meta = ResMeta::parse(&text)?;
        self.base_entry(TABLE, Some(meta.base_table_crc))?;
        let rebuilt = meta.block("large modify").par_iter().map(|line| {
            let [name, result_md5, crc] = line.splitn(3, ',').collect::<Vec<_>>()[..] else {
                return Err(Fault(format!("res_meta.txt lacks a field in {line:?}")));
            };
            let content = self.bspatch(self.base_entry(name, None)?)?;
            let as_stated = md5(&content) == result_md5 && crc32(&content).to_string() == crc;
            require(as_stated, || format!("the rebuilt {name} has other digests than the patch states"))?;
            Ok((name, Resource::FromPatch { content: content.into(), stored: true }))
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
        require(md5(&self.content(table)?) == meta.table_md5, || {
            format!("the rebuilt {TABLE} has another MD5 than the patch states")
        })?;
        require(archive.contains_key(SELF_TEST_ASSET), || "the resources would fail Tinker's self-test".into())?;
        Ok(Some(archive))
    }

    pub fn content<'r>(&'r self, resource: &'r Resource<'_>) -> Verdict<Cow<'r, [u8]>> {
        Ok(match resource {
            Resource::FromBase(entry) => self.base.read(entry)?,
            Resource::FromPatch { content, .. } => Cow::Borrowed(content),
        })
    }
}

/// Undoes the backslashes that keep a character from the device's regular expression.
fn unescape(pattern: &str) -> String {
    pattern.split("\\\\").map(|part| part.replace('\\', "")).collect::<Vec<_>>().join("\\")
}
